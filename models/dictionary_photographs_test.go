package models_test

import (
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/fourwd-catalyst/fourwd/dataset"
	"github.com/fourwd-catalyst/fourwd/models"
)

func TestCodesOfPhotographsMeetTheKKTConditions(t *testing.T) {
	const n = 2000
	folder, spec := os.Getenv("FOURWD_DATA"), models.PaperDictionary()
	if folder == "" {
		t.Skip("set FOURWD_DATA to the folder of the public data sets")
	}
	images, err := dataset.ReadImages(filepath.Join(folder, "camera.png"), filepath.Join(folder, "astronaut.png"))
	require.NoError(t, err)
	patches, err := models.Patches[float64](images, 8, n, 1)
	require.NoError(t, err)
	d, err := models.NewDictionary(spec, patches, 1)
	require.NoError(t, err)
	codes, err := d.Encode(patches)
	require.NoError(t, err)

	var residuals, pulls mat.Dense
	residuals.Mul(mat.NewDense(n, spec.Atoms, codes), atomsOf(d).T())
	residuals.Sub(mat.NewDense(n, spec.Features, patches), &residuals)
	pulls.Mul(&residuals, atomsOf(d))
	var worst, used float64
	for i, pull := range pulls.RawMatrix().Data {
		if weight := codes[i]; weight == 0 {
			worst = max(worst, math.Abs(pull)-spec.L1)
		} else {
			worst = max(worst, math.Abs(pull-spec.L2*weight-math.Copysign(spec.L1, weight)))
			used++
		}
	}
	assert.Less(t, worst, 1e-13)
	assert.InDelta(t, 5, used/n, 2, "the paper reports about 4 atoms to a code")
}
