package wire

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"
)

type sample struct {
	count  int
	rate   float64
	on     bool
	vector []float32
}

func (s *sample) persist(c *Codec) {
	c.Ints(&s.count)
	Values(c, &s.rate)
	Values(c, &s.on)
	Slice(c, s.vector)
}

func TestRoundTripAndMismatch(t *testing.T) {
	saved := sample{-7, math.Inf(1), true, []float32{1.5, 1e-40}}
	data := Encode(saved.persist)

	got := sample{vector: make([]float32, 2)}
	require.NoError(t, Decode(data, got.persist))
	require.Equal(t, saved, got)

	for cut := range data {
		require.ErrorIs(t, Decode(data[:cut], got.persist), ErrMismatch)
	}
	require.ErrorIs(t, Decode(append(data, 0), got.persist), ErrMismatch)
	got.vector = make([]float32, 3)
	require.ErrorIs(t, Decode(data, got.persist), ErrMismatch)
}
