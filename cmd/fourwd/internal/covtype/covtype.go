// Package covtype finds the Covertype data set on this machine, or downloads it.
//
// The data is © Jock A. Blackard and Colorado State University, published by the
// UCI Machine Learning Repository, doi:10.24432/C50K5N.
package covtype

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/klauspost/compress/gzip"

	"github.com/fourwd-catalyst/fourwd/internal/store/atomicfile"
)

const fileName = "covtype.data.gz"

// Source says where the file is published and what it holds.
type Source struct {
	URLs []string

	// Size and SHA256 are those of the content, which mirrors compress differently.
	Size   int64
	SHA256 string

	// Patience is how long a server may send nothing.
	Patience time.Duration
}

// Public returns the data set's real source.
func Public() Source {
	return Source{
		URLs: []string{
			"https://archive.ics.uci.edu/ml/machine-learning-databases/covtype/covtype.data.gz",
			"https://ndownloader.figshare.com/files/5976039",
		},
		Size:     75169317,
		SHA256:   "0a9371cef7c964b5475d6053cc3e0894a5aa6f65ad1ed3ecb01c45aa96217945",
		Patience: 20 * time.Second,
	}
}

// Watcher is told of a download and its size, or -1, and is then written its bytes.
type Watcher func(url string, size int64) io.Writer

// Path returns the file in the folder FOURWD_DATA or in the user's cache, after
// downloading it to the cache if it is in neither.
func (s Source) Path(ctx context.Context, watch Watcher) (string, error) {
	if dir := os.Getenv("FOURWD_DATA"); dir != "" {
		for _, name := range []string{fileName, strings.TrimSuffix(fileName, ".gz")} {
			if path := filepath.Join(dir, name); isFile(path) {
				return path, nil
			}
		}
	}
	cache, err := os.UserCacheDir()
	if err != nil {
		return "", fmt.Errorf("there is no cache to keep covtype in (%w); put %s in a folder, and name that in FOURWD_DATA", err, fileName)
	}
	path := filepath.Join(cache, "fourwd", fileName)
	if isFile(path) {
		return path, nil
	}
	if err := s.download(ctx, path, watch); err != nil {
		return "", fmt.Errorf("cannot download covtype:\n%w\nGet %s another way, and save it as %s or in the folder that FOURWD_DATA names",
			err, fileName, path)
	}
	return path, nil
}

func isFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && !info.IsDir()
}

// download tries each address in turn.
func (s Source) download(ctx context.Context, path string, watch Watcher) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return err
	}
	failures := errors.New("every address failed")
	for _, url := range s.URLs {
		content, err := s.fetch(ctx, url, watch)
		if err == nil {
			return atomicfile.WriteBytes(path, content)
		}
		failures = errors.Join(failures, fmt.Errorf("  %s: %w", url, err))
	}
	return failures
}

// fetch returns the compressed file, once it has checked the content.
func (s Source) fetch(ctx context.Context, url string, watch Watcher) ([]byte, error) {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	stalled := time.AfterFunc(s.Patience, func() { cancel(fmt.Errorf("nothing came for %v", s.Patience)) })
	defer stalled.Stop()

	request, err := http.NewRequestWithContext(ctx, http.MethodGet, url, nil)
	if err != nil {
		return nil, err
	}
	request.Header.Set("Accept-Encoding", "identity") // or the client may unpack the file itself
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return nil, errors.Unwrap(err) // without the address, which the caller adds
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return nil, fmt.Errorf("the server answered %s", response.Status)
	}
	received := receiver{progress: func() { stalled.Reset(s.Patience) }}
	const overhead = 1 << 10 // of gzip, on content that does not shrink
	body := io.LimitReader(response.Body, s.Size+overhead)
	err = s.verify(io.TeeReader(body, io.MultiWriter(&received, watch(url, response.ContentLength))))
	return received.content, err
}

// receiver keeps a download, and reports each sign of life.
type receiver struct {
	content  []byte
	progress func()
}

func (r *receiver) Write(p []byte) (int, error) {
	r.content = append(r.content, p...)
	r.progress()
	return len(p), nil
}

func (s Source) verify(compressed io.Reader) error {
	content, err := gzip.NewReader(compressed)
	if err != nil {
		return err
	}
	hash := sha256.New()
	if _, err := io.Copy(hash, io.LimitReader(content, s.Size+1)); err != nil {
		return err
	}
	if hex.EncodeToString(hash.Sum(nil)) != s.SHA256 {
		return errors.New("the checksum does not match")
	}
	return nil
}
