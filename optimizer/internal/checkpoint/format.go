package checkpoint

import (
	"encoding/binary"
	"errors"

	"github.com/fourwd-catalyst/fourwd/internal/store/frame"
)

var format = frame.Format{
	Magic: "fourwd checkpoint\n", Oldest: 1, Newest: 1, Subject: "the file", Kind: "a fourwd checkpoint",
	Whole: func(body []byte) bool { _, whole := split(body); return whole },
}

// A snapshot is the content of a checkpoint. The file's body is a fileHeader and the two states: that of
// early stopping, with the best validation loss and its weights; and the solver's, as catalyst.Settings.Save
// gives it, which has a version of its own. Version 1 of that resumes with a new metric, version 2 keeps
// panels where a new run has frames, and versions 2 and 3 estimate the length of their steps afresh.
type snapshot struct {
	identity        Identity
	stopper, solver []byte
}

// A fileHeader is stored little-endian.
type fileHeader struct {
	Identity              Identity
	StopperLen, SolverLen uint64
}

func (s snapshot) encode() []byte {
	header, _ := binary.Append(nil, binary.LittleEndian, fileHeader{s.identity, uint64(len(s.stopper)), uint64(len(s.solver))}) // fails only for types of no fixed size
	return format.Seal(header, s.stopper, s.solver)
}

func split(body []byte) (s snapshot, whole bool) {
	var header fileHeader
	n, err := binary.Decode(body, binary.LittleEndian, &header)
	states := body[n:]
	if size := uint64(len(states)); err != nil || header.StopperLen > size || header.SolverLen > size-header.StopperLen {
		return s, false
	}
	return snapshot{header.Identity, states[:header.StopperLen], states[header.StopperLen:]}, true
}

func decodeSnapshot(content []byte) (snapshot, error) {
	body, _, err := format.Open(content)
	s, whole := split(body)
	if err == nil && !whole {
		err = format.Damaged(errors.New("it is shorter than its header says"))
	}
	return s, err
}
