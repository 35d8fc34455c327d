package search

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"slices"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/models"
)

// state is all that a checkpoint keeps of the trials.
type state[T catalyst.Float] struct {
	Trials []Trial   `json:"trials"`
	Paths  []path[T] `json:"paths"` // of the candidates that have had a trial
	Passes float64   `json:"passes"`
	Done   bool      `json:"done"`
}

// check reports a saved state that does not fit the candidates and the folds.
func (s *state[T]) check(candidates []models.NetworkSpec, folds int) error {
	fits := len(s.Paths) <= len(candidates) && (len(s.Paths) == 0) == (len(s.Trials) == 0) && (!s.Done || len(s.Paths) > 0)
	for c := 0; fits && c < len(s.Paths); c++ {
		p := s.Paths[c]
		size, _ := candidates[c].Size() // candidates has checked it
		fits = p.BestTrial >= 0 && p.BestTrial < len(s.Trials) && len(p.Best) == folds && len(p.Latest) == folds &&
			!slices.ContainsFunc(slices.Concat(p.Best, p.Latest), func(w weights[T]) bool { return len(w) != size })
	}
	if !fits {
		return errors.New("the file's trials do not fit this search")
	}
	return nil
}

// weights are a network's, which JSON holds as little-endian bytes.
type weights[T catalyst.Float] []T

func (w weights[T]) MarshalJSON() ([]byte, error) {
	raw, err := binary.Append(nil, binary.LittleEndian, []T(w))
	if err != nil {
		return nil, err
	}
	return json.Marshal(raw)
}

func (w *weights[T]) UnmarshalJSON(text []byte) error {
	var raw []byte
	if err := json.Unmarshal(text, &raw); err != nil {
		return err
	}
	*w = make([]T, len(raw)/binary.Size(T(0)))
	_, err := binary.Decode(raw, binary.LittleEndian, []T(*w))
	return err
}
