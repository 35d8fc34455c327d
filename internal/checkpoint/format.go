package checkpoint

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
)

const (
	magic   = "fourwd checkpoint\n"
	version = 1
)

// A snapshot is the content of a checkpoint. The file holds the magic line, a
// fileHeader, the two states, and the SHA-256 of all that.
type snapshot struct {
	identity        Identity
	stopper, solver []byte
}

// A fileHeader is stored little-endian.
type fileHeader struct {
	Version               uint32
	Identity              Identity
	StopperLen, SolverLen uint64
}

func (s snapshot) encode() []byte {
	header := fileHeader{version, s.identity, uint64(len(s.stopper)), uint64(len(s.solver))}
	content, _ := binary.Append([]byte(magic), binary.LittleEndian, header) // fails only for types of no fixed size
	content = append(append(content, s.stopper...), s.solver...)
	sum := sha256.Sum256(content)
	return append(content, sum[:]...)
}

func decodeSnapshot(content []byte) (snapshot, error) {
	rest, marked := bytes.CutPrefix(content, []byte(magic))
	if !marked && !bytes.HasPrefix([]byte(magic), content) {
		return snapshot{}, errors.New("the file is not a fourwd checkpoint, or its start is damaged")
	}
	var header fileHeader
	n, err := binary.Decode(rest, binary.LittleEndian, &header)
	if err != nil || len(rest) < n+sha256.Size {
		return snapshot{}, fmt.Errorf("the file is cut off after %d bytes", len(content))
	}
	end := len(content) - sha256.Size
	states := rest[n : len(rest)-sha256.Size]
	intact := sha256.Sum256(content[:end]) == [sha256.Size]byte(content[end:])
	switch size := uint64(len(states)); {
	case intact && header.Version != version:
		return snapshot{}, fmt.Errorf("the file has format version %d, and this release reads version %d; upgrade fourwd", header.Version, version)
	case header.StopperLen > size || header.SolverLen > size-header.StopperLen:
		return snapshot{}, fmt.Errorf("the file is cut off after %d bytes, or damaged", len(content))
	case !intact:
		return snapshot{}, errors.New("the file is damaged: its checksum is wrong")
	}
	return snapshot{header.Identity, states[:header.StopperLen], states[header.StopperLen:]}, nil
}
