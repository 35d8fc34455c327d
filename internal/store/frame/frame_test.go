package frame

import (
	"crypto/sha256"
	"encoding/binary"
	"hash/crc32"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var note = Format{Magic: "note\n", Oldest: 2, Newest: 3, Subject: "it", Kind: "a note", MendKind: "name a note", MendBytes: "restore it"}

func refusal(f Format, file []byte) error {
	_, _, err := f.Open(file)
	return err
}

func TestTheBytesOfEachFrame(t *testing.T) {
	const numbered, bare = "note\n\x03\x00\x00\x00abc", "note\nabc"
	long, bareSum := sha256.Sum256([]byte(numbered)), sha256.Sum256([]byte(bare))
	short, inBody := note, note
	short.CRC, inBody.VersionInBody = true, true
	for want, f := range map[string]Format{
		numbered + string(long[:]): note,
		bare + string(bareSum[:]):  inBody,
		string(binary.LittleEndian.AppendUint32([]byte(numbered), crc32.ChecksumIEEE([]byte(numbered)))): short,
	} {
		file := f.Seal([]byte("a"), nil, []byte("bc"))
		require.Equal(t, want, string(file))
		body, _, err := f.Open(file)
		require.NoError(t, err)
		assert.Equal(t, "abc", string(body))
		for i := range file {
			assert.Regexp(t, "^it is cut off or damaged .*; restore it$", refusal(f, file[:i]))
			flipped := slices.Clone(file)
			flipped[i] ^= 1 << (i % 8)
			assert.ErrorContains(t, refusal(f, flipped), "damaged")
		}
		assert.Regexp(t, "^it is not a note.*; name a note$", refusal(f, []byte("a,b\n")))
	}
}

func TestARangeOfVersionsIsRead(t *testing.T) {
	for version, want := range map[int]string{1: "damaged", 2: "", 3: "", 4: "version 4, and this release reads up to version 3; upgrade"} {
		_, found, err := note.Open(Format{Magic: note.Magic, Newest: version}.Seal())
		assert.Equal(t, version, found)
		if want == "" {
			assert.NoError(t, err)
		} else {
			assert.ErrorContains(t, err, want)
		}
	}
}

func TestAWholeBodyIsNotCalledCutOff(t *testing.T) {
	f := note
	f.Whole = func(body []byte) bool { return len(body) == 3 }
	file := f.Seal([]byte("abc"))
	assert.ErrorContains(t, refusal(f, file[:len(file)-1]), "cut off")
	file[len(file)-1]++
	assert.ErrorContains(t, refusal(f, file), "it is damaged")
}
