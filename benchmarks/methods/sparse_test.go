package main

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/fourwd-catalyst/fourwd/catalyst"
)

// peerObjectives are what peer.py prints for sparseProblems, in order.
var peerObjectives = []float64{0.270191769863, 0.462912530412, 0.233455581201, 0.350725598168}

func TestSparseObjectivesMatchThePeers(t *testing.T) {
	folder := os.Getenv("FOURWD_DATA")
	if folder == "" {
		t.Skip("set FOURWD_DATA to the folder that holds a8a and heart_scale")
	}
	for i, p := range sparseProblems {
		chosen := methods
		if p.file == "a8a" {
			if testing.Short() {
				continue
			}
			chosen = []catalyst.Method{catalyst.SVRG, catalyst.SAGA}
		}
		results := p.solve(t.Context(), filepath.Join(folder, p.file), chosen...)
		for m, result := range results {
			assert.InDelta(t, peerObjectives[i], result.Loss, 1e-7, "%v by %v", p, chosen[m])
		}
	}
}
