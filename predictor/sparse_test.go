package predictor_test

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fourwd-catalyst/fourwd/dataset"
	"github.com/fourwd-catalyst/fourwd/internal/num/csr"
	"github.com/fourwd-catalyst/fourwd/internal/num/cstensor"
	"github.com/fourwd-catalyst/fourwd/models"
	"github.com/fourwd-catalyst/fourwd/predictor"
)

// packedBody is a regression on 300 features, of which it uses 1, 2 and 299, with the weights 2, 0, −1 and the bias 0.5.
const packedBody = `{"task":"regression","outputs":1,"bias":true,"layout":{"format":"libsvm","features":300},"target":{"deviation":1},"scale":"unit",` +
	`"packed":{"used":"AQCoAg==","weights":{"runs":"AAEBAg==","bits":32,"values":"AAAAQAAAgL8AAAA/"}}}`

func TestAPackedModelMeansWhatItsFormatSays(t *testing.T) {
	model, err := predictor.Read(strings.NewReader(sealed(packedBody)))
	require.NoError(t, err)
	row := make([]float64, 300)
	row[0], row[1], row[2], row[299] = 1, 2, 4, 2 // of length 5
	dense, err := model.Predict(row)
	require.NoError(t, err)
	sparse, err := model.PredictSparse(cstensor.Of(csr.FromDense(row, 300)))
	require.NoError(t, err)
	assert.InDelta(t, 2*0.4-0.4+0.5, dense[0].Value, 1e-12)
	assert.InDelta(t, dense[0].Value, sparse[0].Value, 1e-12)
	_, err = model.PredictSparse(cstensor.Of(csr.FromDense(row, 100)))
	require.ErrorContains(t, err, "100 features")

	for _, damage := range [][2]string{
		{`"features":300`, `"features":299`}, {`"features":300`, `"features":-1`}, {"AQCoAg==", "AQCo"}, {"AQCoAg==", "AQA="},
		{"AAEBAg==", "AAEBAw=="}, {"AAEBAg==", "AAICAA=="}, {`"bits":32`, `"bits":0`}, {`"weights":`, `"factor":`}, {"unit", "standard"},
	} {
		_, err := predictor.Read(strings.NewReader(sealed(strings.Replace(packedBody, damage[0], damage[1], 1))))
		assert.ErrorContains(t, err, "damaged", damage[1])
	}
}

func TestAWideModelIsSavedWholeInFewBytes(t *testing.T) {
	const width = 100_000
	net, err := models.NewNetwork[float64](models.Linear(width), 1)
	require.NoError(t, err)
	clear(net.Weights()[100 : width-100])
	model := &predictor.Model{
		Network: net, Layout: dataset.Layout{Format: "libsvm", Features: width}, Target: predictor.Target{Deviation: 1},
		Scaling: dataset.Scaling{Scale: dataset.Standard, Offset: make([]float64, width), Factor: make([]float64, width)},
	}
	model.Scaling.Factor[7] = 0.1
	path := filepath.Join(t.TempDir(), "model")
	require.NoError(t, model.Save(path))
	info, err := os.Stat(path)
	require.NoError(t, err)
	assert.Less(t, info.Size(), int64(3000))
	loaded, err := predictor.Load(path)
	require.NoError(t, err)
	assert.Equal(t, model.Scaling, loaded.Scaling)
	assert.Equal(t, net.Weights(), loaded.Network.Weights())
	net.Weights()[0] = math.NaN()
	assert.ErrorContains(t, model.Save(path), "not finite")
}

func TestAModelThatCentresTakesSparseRowsToo(t *testing.T) {
	model, err := predictor.Load(version1)
	require.NoError(t, err)
	features := []float64{3, 0, 0, 0, 0, 14}
	want, err := model.Predict(features)
	require.NoError(t, err)
	got, err := model.PredictSparse(cstensor.Of(csr.FromDense(features, 2)))
	require.NoError(t, err)
	assert.Equal(t, want, got)
}
