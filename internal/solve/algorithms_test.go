package solve

import (
	"fmt"
	"os"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestTheManualHasTheTable(t *testing.T) {
	page, err := os.ReadFile("../../docs/algorithm.md")
	require.NoError(t, err)
	var table string
	for _, a := range Algorithms[float64]() {
		table += fmt.Sprintf("| %s | %s | %s | %s |\n", a.Name, a.Needs, a.Parts, a.Guarantee)
	}
	require.Contains(t, string(page), table)
}
