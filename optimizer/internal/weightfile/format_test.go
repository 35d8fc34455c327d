package weightfile

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	G "gorgonia.org/gorgonia"
)

// The file is frozen: every release must read it as it is.
const version1 = "testdata/v1.weights"

func TestVersion1Loads(t *testing.T) {
	g := G.NewGraph()
	a := newBranch(t, g, "a", 0, 0, 0, 0)
	w, b := G.NewMatrix(g, G.Float32, G.WithShape(2, 3)), G.NewScalar(g, G.Float64, G.WithName("b"))
	require.NoError(t, Load(version1, append(a.params, w, b)))
	_, variance := a.op.Stats()
	assert.Equal(t, []float64{0.5, 1.5}, a.params[0].Value().Data())
	assert.Equal(t, []float64{-1, 0.1}, a.params[1].Value().Data())
	assert.Equal(t, []float32{1, 2, 3, 4, 5, 0.1}, w.Value().Data())
	assert.Equal(t, -2.25, b.Value().Data())
	assert.Equal(t, []any{[]float64{1, 2}, []float64{3, 4}}, []any{a.means(), variance.Data()})
}

func refusal(file []byte) error {
	_, err := read(bytes.NewReader(file))
	return err
}

func TestEveryCutAndFlipIsRefused(t *testing.T) {
	file, err := os.ReadFile(version1)
	require.NoError(t, err)
	for i := range file {
		assert.ErrorContains(t, refusal(file[:i]), "cut off")
		flipped := slices.Clone(file)
		flipped[i] ^= 1 << (i % 8)
		assert.ErrorContains(t, refusal(flipped), "damaged")
	}
	assert.ErrorContains(t, refusal(append(file, '\n')), "damaged")
	assert.ErrorContains(t, refusal([]byte("fourwd checkpoint\n")), "WithCheckpoint")
}

const magic, version = "fourwd weights\n", 1

type header struct {
	Version  uint32
	IndexLen uint64
}

// sealed returns a file with a right checksum and eight bytes of values.
func sealed(h header, index string) []byte {
	file, _ := binary.Append([]byte(magic), binary.LittleEndian, h)
	file = append(file, index+strings.Repeat("\x00", 8)...)
	sum := sha256.Sum256(file)
	return append(file, sum[:]...)
}

func TestAnUnsoundIndexIsRefused(t *testing.T) {
	check := func(index string) error { return refusal(sealed(header{version, uint64(len(index))}, index)) }
	require.NoError(t, check(`{"parameters":[{"type":"float32","shape":[2]}]}`))
	for _, index := range []string{
		`{"parameters":[{"type":"float32","shape":[3]}]}`,
		`{"parameters":[{"type":"float32"}]}`,
		`{"parameters":[{"type":"float32","shape":[-1,-2]}]}`,
		`{"parameters":[{"type":"float64","shape":[2305843009213693953]}]}`, // 8 bytes, once it overflows
		`{"parameters":[{"type":"float64"},{"type":"text"}]}`,
		`{"parameters":[],"batchNorms":[{"scale":0,"type":"float32","shape":[2,1]}]}`,
		`{"parameters":`,
	} {
		assert.ErrorContains(t, check(index), "index does not describe", index)
	}
	assert.ErrorContains(t, refusal(sealed(header{version, 1 << 63}, "{}")), "index does not describe")
	assert.ErrorContains(t, refusal(sealed(header{version + 1, 2}, "{}")), "upgrade fourwd")
}
