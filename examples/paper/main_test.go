package main

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestKappaStartsFromTheLayersAndTheLossFalls(t *testing.T) {
	const rows = 40
	var out strings.Builder
	train(t.Context(), &out, rows, 3)
	column := func(pattern string) (values []float64) {
		for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(out.String(), -1) {
			values = append(values, must(strconv.ParseFloat(match[1], 64)))
		}
		return values
	}
	lipschitz, losses, kappas := column(`L = ([\d.]+), step`), column(`(?m)^ +[1-9] +\d+ +(\S+)`), column(`(?m)^ +[1-9] +\d+ +\S+ +(\S+)`)
	require.Len(t, lipschitz, 2)
	require.Len(t, losses, 3)
	assert.IsDecreasing(t, losses)
	assert.IsNonDecreasing(t, kappas)
	doublings := math.Log2(kappas[0] / (2 * slices.Max(lipschitz) / rows))
	assert.InDelta(t, math.Round(doublings), doublings, 0.02, "Auto-adapt only doubles κ")
}
