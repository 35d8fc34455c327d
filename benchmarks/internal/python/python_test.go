package python

import (
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const echo = `
import json, os, struct, sys
print(json.dumps({"Args": sys.argv[1:], "Input": struct.unpack("<3f", sys.stdin.buffer.read()), "Env": dict(os.environ)}))
`

func TestRunHandsOverArgumentsInputAndTuning(t *testing.T) {
	if !Has("python3", "json") {
		t.Skip("needs python3")
	}
	t.Setenv("OMP_NUM_THREADS", "8")
	t.Setenv("OPENBLAS_CORETYPE", "Prescott")
	script := Script{Interpreter: "python3", Source: echo, Needs: "json", Input: Pack([]float32{1, 2}, []float32{0.5}), Kernels: KernelChoices()[0]}
	got, err := Run[struct {
		Args  []string
		Input []float32
		Env   map[string]string
	}](t.Context(), script, "a b", 3, 0.25)
	require.NoError(t, err)
	assert.Equal(t, []string{"a b", "3", "0.25"}, got.Args)
	assert.Equal(t, []float32{1, 2, 0.5}, got.Input)
	assert.Equal(t, "1", got.Env["OMP_NUM_THREADS"])
	assert.Empty(t, got.Env["OPENBLAS_CORETYPE"])

	script.Source = "print('done')"
	_, err = Run[float64](t.Context(), script)
	assert.ErrorContains(t, err, "reading the result of json")
}

func TestAMissingInterpreterNamesTheFlag(t *testing.T) {
	missing := filepath.Join(t.TempDir(), "python")
	assert.False(t, Has(missing, "json"))
	_, err := Run[float64](t.Context(), Script{Interpreter: missing, Needs: "PyTorch"})
	assert.ErrorContains(t, err, "-python")
}
