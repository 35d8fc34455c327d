// Package frame is the envelope of what fourwd saves: a magic line, a version as
// a little-endian uint32, a body, and a checksum of all three. Every version of
// a format keeps them where they are, so that a reader can tell a newer file
// from a damaged one.
package frame

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"slices"
	"strings"
)

// A Format is one kind of file. Its errors say whether a file is foreign, cut off, damaged or too new.
type Format struct {
	Magic          string
	Oldest, Newest int  // the versions that it reads; it writes the newest
	CRC            bool // the checksum is a little-endian CRC-32, not a SHA-256
	VersionInBody  bool // the frame has no version, and the caller gives the body's to CheckVersion
	// Whole, if set, is whether a body is as long as it says, which tells damage from a cut.
	Whole func(body []byte) bool

	Subject, Kind       string // as in "the file" is not "a checkpoint"
	MendKind, MendBytes string // advice on a foreign file and on a damaged one, if there is any
}

func (f Format) sum(content []byte) []byte {
	if f.CRC {
		return binary.LittleEndian.AppendUint32(nil, crc32.ChecksumIEEE(content))
	}
	sum := sha256.Sum256(content)
	return sum[:]
}

func (f Format) head() []byte {
	if f.VersionInBody {
		return []byte(f.Magic)
	}
	return binary.LittleEndian.AppendUint32([]byte(f.Magic), uint32(f.Newest))
}

// Seal returns the file whose body is the parts, one after another.
func (f Format) Seal(parts ...[]byte) []byte {
	file := slices.Concat(slices.Concat([][]byte{f.head()}, parts, [][]byte{f.sum(nil)})...)
	end := len(file) - len(f.sum(nil))
	return append(file[:end], f.sum(file[:end])...)
}

// Begins is whether a file that has these first bytes can be of the format.
func (f Format) Begins(start []byte) bool {
	return bytes.HasPrefix([]byte(f.Magic), start[:min(len(start), len(f.Magic))])
}

// Open checks a file, and returns its body, which shares its memory, and its version.
func (f Format) Open(file []byte) (body []byte, version int, err error) {
	from, to := len(f.head()), len(file)-len(f.sum(nil))
	switch {
	case !f.Begins(file):
		return nil, 0, f.Foreign()
	case to < from:
		return nil, 0, f.Damaged(fmt.Errorf("it ends after %d bytes", len(file)))
	}
	body = file[from:to]
	switch intact := bytes.Equal(f.sum(file[:to]), file[to:]); {
	case !intact && f.Whole != nil && f.Whole(body):
		return nil, 0, f.fault(f.MendBytes, "is damaged: its checksum is wrong")
	case !intact:
		return nil, 0, f.Damaged(fmt.Errorf("the checksum of its %d bytes is wrong", len(file)))
	case f.VersionInBody:
		return body, 0, nil
	}
	version = int(binary.LittleEndian.Uint32(file[len(f.Magic):]))
	return body, version, f.CheckVersion(version)
}

// CheckVersion refuses a version that this release does not read.
func (f Format) CheckVersion(version int) error {
	switch {
	case version > f.Newest:
		return f.fault("upgrade fourwd", "has format version %d, and this release reads up to version %d", version, f.Newest)
	case version < f.Oldest:
		return f.Damaged(fmt.Errorf("it has no version from %d on", f.Oldest))
	}
	return nil
}

// Foreign is the error for a file of another kind.
func (f Format) Foreign() error {
	return f.fault(f.MendKind, "is not %s, or its start is damaged", f.Kind)
}

// Damaged is the error for a file of this kind that cannot be read.
func (f Format) Damaged(cause error) error {
	return f.fault(f.MendBytes, "is cut off or damaged (%w)", cause)
}

func (f Format) fault(mend, text string, args ...any) error {
	return fmt.Errorf(strings.TrimSuffix(f.Subject+" "+text+"; "+mend, "; "), args...)
}
