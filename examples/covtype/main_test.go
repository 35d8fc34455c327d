package main

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestOnInventedCover(t *testing.T) {
	var table []byte
	rng := rand.New(rand.NewPCG(1, 1))
	for range 1000 { // seven bands of elevation, of which class 2 is the highest and has half the rows
		class, elevation := 2, 3000+rng.IntN(600)
		if band := rng.IntN(12); band < 6 {
			class, elevation = []int{1, 3, 4, 5, 6, 7}[band], 2300+100*band+rng.IntN(100)
		}
		table = fmt.Appendf(table, "%d,%d,%d,%d\n", elevation, rng.IntN(360), rng.IntN(2), class)
	}
	path := filepath.Join(t.TempDir(), "covtype.data")
	require.NoError(t, os.WriteFile(path, table, 0o600))
	_, right, rows := trainAndScore(path, 20)
	assert.Equal(t, 1000/5, rows)
	assert.Greater(t, right, rows*9/10)
}

func TestOnCovtype(t *testing.T) {
	dir := os.Getenv("FOURWD_DATA")
	if dir == "" || testing.Short() {
		t.Skip("needs covtype in FOURWD_DATA, and no -short")
	}
	_, right, rows := trainAndScore(filepath.Join(dir, "covtype.data.gz"), 3)
	assert.Greater(t, right, rows*7/10, "of rows in two nearly even classes")
}
