// Package atomicfile replaces files so that a reader, or a crash, sees either
// the old content or the new, never a part.
package atomicfile

import (
	"bufio"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"time"
)

// Write gives path the content that write produces. If anything fails, the file
// is left as it was. An existing file keeps its permissions, and a symbolic
// link keeps pointing at it. A device or a pipe is written to directly.
func Write(path string, write func(io.Writer) error) error {
	if isStream(path) {
		file, err := os.OpenFile(path, os.O_WRONLY, 0)
		if err != nil {
			return err
		}
		return errors.Join(write(file), file.Close())
	}
	temp, target, err := createBeside(path)
	if err != nil {
		return err
	}
	if err = fill(temp, write); err == nil {
		err = rename(temp.Name(), target)
	}
	if err != nil {
		_ = os.Remove(temp.Name())
		return fmt.Errorf("cannot write %s: %w", path, err)
	}
	syncDir(filepath.Dir(target))
	return nil
}

// WriteBytes is [Write] for content that is already in memory.
func WriteBytes(path string, content []byte) error {
	return Write(path, func(w io.Writer) error {
		_, err := w.Write(content)
		return err
	})
}

// Check reports whether [Write] could start, so that long work can fail early.
func Check(path string) error {
	if isStream(path) {
		return nil
	}
	temp, _, err := createBeside(path)
	if err != nil {
		return err
	}
	return errors.Join(temp.Close(), os.Remove(temp.Name()))
}

func isStream(path string) bool {
	info, err := os.Stat(path)
	return err == nil && !info.Mode().IsRegular() && !info.IsDir()
}

// createBeside opens a new file in the folder of the file that path leads to.
func createBeside(path string) (temp *os.File, target string, err error) {
	if target, err = filepath.EvalSymlinks(path); err != nil {
		target = path
	}
	info, missing := os.Stat(target)
	if missing == nil && info.IsDir() {
		return nil, "", fmt.Errorf("cannot write %s: it is a folder", path)
	}
	name := filepath.Join(filepath.Dir(target), ".fourwd-"+rand.Text()+".tmp")
	if temp, err = os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666); err != nil {
		if cause, ok := errors.AsType[*fs.PathError](err); ok {
			err = cause.Err // the temporary name would mean nothing to the user
		}
		return nil, "", fmt.Errorf("cannot write %s: %w", path, err)
	}
	if missing == nil {
		_ = temp.Chmod(info.Mode().Perm()) // some file systems have no permissions
	}
	return temp, target, nil
}

func fill(file *os.File, write func(io.Writer) error) error {
	buffered := bufio.NewWriter(file)
	err := write(buffered)
	if err == nil {
		err = buffered.Flush()
	}
	if err == nil {
		err = file.Sync()
	}
	return errors.Join(err, file.Close())
}

// rename tries again on Windows, where it fails while a reader or a virus
// scanner has either file open.
func rename(from, to string) error {
	err := os.Rename(from, to)
	for wait := time.Millisecond; err != nil && runtime.GOOS == "windows" && wait < time.Second; wait *= 2 {
		time.Sleep(wait)
		err = os.Rename(from, to)
	}
	return err
}

// syncDir makes a rename survive a power cut, on systems that can.
func syncDir(path string) {
	if dir, err := os.Open(path); err == nil {
		_ = dir.Sync()
		_ = dir.Close()
	}
}
