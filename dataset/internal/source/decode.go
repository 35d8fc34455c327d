package source

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/klauspost/compress/gzip"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/fourwd-catalyst/fourwd/dataset/internal/cells"
)

// sniffBytes reaches the mark of a tar archive.
const sniffBytes = 512

// foreignFormats are known by their first bytes, only to be named in a refusal.
var foreignFormats = []struct{ magic, mend string }{
	{"PK\x03\x04", "a zip archive or a workbook; unpack it, or save the sheet as CSV"},
	{"\xd0\xcf\x11\xe0", "an Excel workbook; save the sheet as CSV"},
	{"\xfd7zXZ\x00", "compressed with xz; unpack it first"},
	{"\x28\xb5\x2f\xfd", "compressed with zstd; unpack it first"},
	{"PAR1\x15", "a Parquet file; export it as CSV"},
	{"\x93NUMPY", "a NumPy array; write it with numpy.savetxt"},
}

// decompress unpacks gzip and bzip2, and reports whether it did.
func decompress(r *bufio.Reader) (*bufio.Reader, bool, error) {
	start, err := r.Peek(sniffBytes)
	switch {
	case err != nil && !errors.Is(err, io.EOF):
		return nil, false, err
	case bytes.HasPrefix(start, []byte("\x1f\x8b")):
		unpacked, err := gzip.NewReader(r)
		if err != nil {
			return nil, false, archiveError("gzip", err)
		}
		return bufio.NewReader(&stream{Reader: unpacked, archive: "gzip"}), true, nil
	case len(start) > 3 && string(start[:3]) == "BZh" && cells.IsDigit(start[3]):
		return bufio.NewReader(&stream{Reader: bzip2.NewReader(r), archive: "bzip2"}), true, nil
	}
	return r, false, nil
}

// stream repeats its first error to every later Read, so that a peek cannot use
// up a terminal's end of input. It explains an archive's errors.
type stream struct {
	io.Reader
	archive string // the kind, if it is one
	err     error
}

func (s *stream) Read(p []byte) (n int, err error) {
	if s.err == nil {
		if n, s.err = s.Reader.Read(p); s.archive != "" && s.err != nil && !errors.Is(s.err, io.EOF) {
			s.err = archiveError(s.archive, s.err)
		}
	}
	return n, s.err
}

func archiveError(kind string, err error) error {
	return fmt.Errorf("the %s archive is cut off or damaged (%w); get a whole copy", kind, err)
}

// textEncoding reads past a UTF-8 byte-order mark, and returns the encoding
// that r must be decoded from, or nil if it needs no decoding.
func textEncoding(r *bufio.Reader, named string) (encoding.Encoding, error) {
	peeked, _ := r.Peek(sniffBytes) // an error comes again when the lines are read
	start := string(peeked)
	for _, format := range foreignFormats {
		if strings.HasPrefix(start, format.magic) {
			return nil, errors.New("the file is " + format.mend)
		}
	}
	switch {
	case len(start) == sniffBytes && strings.HasPrefix(start[257:], "ustar"):
		return nil, errors.New("the file is a tar archive; unpack it first")
	case strings.HasPrefix(start, byteOrderMark):
		_, err := r.Discard(len(byteOrderMark))
		return nil, err
	case strings.HasPrefix(start, "\xff\xfe\x00\x00"), strings.HasPrefix(start, "\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), nil
	case strings.HasPrefix(start, "\xff\xfe"), strings.HasPrefix(start, "\xfe\xff"):
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), nil
	case named != "":
		return namedEncoding(named)
	case zerosAt(start, 1):
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), nil
	case zerosAt(start, 0):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), nil
	case strings.Count(start, "\x00") > 1:
		return nil, errors.New("the file is not text; give CSV, TSV, ARFF, LIBSVM or a table with spaces between the cells")
	}
	return nil, nil
}

// zerosAt is whether most pairs of bytes have a zero at the given place and
// there alone, as digits have in UTF-16.
func zerosAt(text string, place int) bool {
	count := 0
	for i := 0; i+1 < len(text); i += 2 {
		if text[i+place] == 0 && text[i+1-place] != 0 {
			count++
		}
	}
	return 4*count > len(text)
}

// windowsNames are Windows' own names for the pages that have another standard one.
var windowsNames = map[string]string{"cp874": "windows-874", "cp932": "shift_jis", "cp936": "gbk", "cp949": "euc-kr", "cp950": "big5"}

func namedEncoding(name string) (encoding.Encoding, error) {
	if standard, ok := windowsNames[strings.ToLower(name)]; ok {
		name = standard
	}
	enc, err := htmlindex.Get(name)
	if err != nil {
		return nil, fmt.Errorf("unknown encoding %q (Options.Encoding); use a name such as windows-1252 or shift_jis", name)
	}
	return enc, nil
}
