package optimizer

import (
	"testing"

	"github.com/stretchr/testify/require"
	G "gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/autodiff"
)

func TestFitDealsRowsIntoBatchesForACostThatMixesThem(t *testing.T) {
	const rows, batch = 21, 8
	d, m := newTable(1, rows), newInputs(t, G.Float64, batch)
	for i := range d.y { // an exact fit exists only while each row keeps its label
		d.y[i] = d.x[i*features] - 2*d.x[i*features+2]
	}
	m.cost = must(G.Sqrt(must(G.Add(meanSquare(m.predicted(), m.y), G.NewConstant(1.0)))))
	x, y := dense(G.Float64, d.x, rows, features), dense(G.Float64, d.y, rows)

	_, err := New(WithData(m.x, x), WithData(m.y, y), WithValidation(m.x, x), WithValidation(m.y, y), WithMaxPasses(500)).Fit(t.Context(), m.cost, m.params)
	require.NoError(t, err)
	require.InDeltaSlice(t, []float64{1, 0, -2}, m.w.Value().Data(), 1e-2)

	m.let(d.span(0, batch))
	_, err = New(WithData(m.x, x)).Fit(t.Context(), m.cost, m.params)
	require.ErrorIs(t, err, autodiff.ErrNotRowSum, "the labels have no data")
}
