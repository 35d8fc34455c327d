package search

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/models"
)

// state is all that a checkpoint keeps of the trials.
type state[T catalyst.Float] struct {
	Sample int       `json:"sample"` // the most rows, which a raised budget must not change
	Layers [][]int   `json:"layers"` // of each candidate, which a later release must not change
	Trials []Trial   `json:"trials"`
	Paths  []path[T] `json:"paths"` // of the candidates that have had a trial
	Passes float64   `json:"passes"`
	Done   bool      `json:"done"`
}

// describe names the settings that a checkpoint belongs to. It holds what the
// caller asked for, and none of the defaults.
func describe(spec models.NetworkSpec, opts Options) string {
	hidden := "any"
	if opts.Hidden != nil {
		hidden = fmt.Sprint(opts.Hidden)
	}
	return fmt.Sprintf("%s search, %d outputs, hidden %s, activation %q, bias %t, seed %d",
		spec.Task, spec.Outputs, hidden, opts.Activation, spec.Bias, opts.Seed)
}

// keepCandidates records the candidates in a new state, and takes them from a saved one.
func (s *searcher[T]) keepCandidates() (err error) {
	if len(s.state.Layers) == 0 {
		for _, spec := range s.candidates {
			s.state.Layers = append(s.state.Layers, spec.Hidden)
		}
	}
	s.candidates, err = withLayers(s.candidates[0], s.state.Layers, s.opts.Activation)
	return err
}

// check reports a saved state that does not fit the candidates and the folds.
func (s *state[T]) check(candidates []models.NetworkSpec, folds, validated int) error {
	fits := len(s.Paths) <= len(candidates) && (len(s.Paths) == 0) == (len(s.Trials) == 0) && (!s.Done || len(s.Paths) > 0)
	for c := 0; fits && c < len(s.Paths); c++ {
		p := s.Paths[c]
		size, _ := candidates[c].Size() // candidates has checked it
		fits = p.BestTrial >= 0 && p.BestTrial < len(s.Trials) && len(p.Best) == folds && (p.Latest == nil || len(p.Latest) == folds) &&
			len(p.Losses) == validated &&
			!slices.ContainsFunc(slices.Concat(p.Best, p.Latest), func(w packed[T]) bool { return len(w) != size })
	}
	if !fits {
		return errors.New("the file's trials do not fit this search")
	}
	return nil
}

// packed is numbers that JSON holds as little-endian bytes.
type packed[T catalyst.Float] []T

func (w packed[T]) MarshalJSON() ([]byte, error) {
	raw, err := binary.Append(nil, binary.LittleEndian, []T(w))
	if err != nil {
		return nil, err
	}
	return json.Marshal(raw)
}

func (w *packed[T]) UnmarshalJSON(text []byte) error {
	var raw []byte
	if err := json.Unmarshal(text, &raw); err != nil {
		return err
	}
	*w = make([]T, len(raw)/binary.Size(T(0)))
	_, err := binary.Decode(raw, binary.LittleEndian, []T(*w))
	return err
}
