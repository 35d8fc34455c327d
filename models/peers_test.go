package models_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/dataset"
	"github.com/fourwd-catalyst/fourwd/internal/testmodel"
)

// The objectives are those of scikit-learn 1.2.1's Lasso and of the liblinear that it
// bundles, for the mean loss plus weight·‖w‖₁ with no intercept.
func TestSparseObjectivesMatchThePeers(t *testing.T) {
	folder := os.Getenv("FOURWD_DATA")
	if folder == "" {
		t.Skip("set FOURWD_DATA to the folder that holds a8a and heart_scale")
	}
	incremental := map[catalyst.Method]float64{catalyst.SVRG: 300, catalyst.SAGA: 300}
	all := map[catalyst.Method]float64{catalyst.SVRG: 300, catalyst.SAGA: 300, catalyst.Gradient: 5000, catalyst.Coordinate: 5000}
	for _, p := range []struct {
		file              string
		loss              testmodel.Loss
		weight, objective float64
		budgets           map[catalyst.Method]float64
	}{
		{"heart_scale", testmodel.Squared, 0.02, 0.270191769863, all},
		{"heart_scale", testmodel.Logistic, 0.02, 0.462912530412, all},
		{"a8a", testmodel.Squared, 0.001, 0.233455581201, incremental},
		{"a8a", testmodel.Logistic, 0.001, 0.350725598168, incremental},
	} {
		set, err := dataset.Load[float64](filepath.Join(folder, p.file), dataset.Options{})
		require.NoError(t, err)
		targets, err := set.Signs("1")
		require.NoError(t, err)
		for method, budget := range p.budgets {
			result, err := catalyst.Minimize(t.Context(), oneBlock{testmodel.New(set.X, targets, p.loss)}, make([]float64, set.Features), catalyst.Settings[float64]{
				Method: method, Penalties: []catalyst.Penalty{catalyst.L1(p.weight)}, Tolerance: 1e-6, MaxPasses: budget,
			})
			require.NoError(t, err)
			assert.InDelta(t, p.objective, result.Loss, 1e-7, "%s, weight %g, by %v", p.file, p.weight, method)
		}
	}
}

type oneBlock struct{ *testmodel.Model[float64] }

func (m oneBlock) Blocks() []catalyst.Block {
	return []catalyst.Block{{Name: "w", Rows: m.Width(), Cols: 1}}
}
