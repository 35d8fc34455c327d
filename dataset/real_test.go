package dataset_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fourwd-catalyst/fourwd/dataset"
)

func classCounts(labels []string) map[string]int {
	counts := map[string]int{}
	for _, label := range labels {
		counts[label]++
	}
	return counts
}

// The counts are those that the data sets' publishers give.
func TestPublicDataSets(t *testing.T) {
	dir := os.Getenv("FOURWD_DATA")
	if dir == "" {
		t.Skip("set FOURWD_DATA to the folder of the public data sets")
	}
	for _, c := range []struct {
		file, labelFile string
		rows, features  int
		class           string
		count           int
	}{
		{"covtype.data.gz", "", 581012, 54, "2", 283301},
		{"heart_scale", "", 270, 13, "1", 120},
		{"a8a", "", 22696, 123, "1", 5506},
		{"mushrooms", "", 8124, 112, "2", 4208},
		{"magic04.data", "", 19020, 10, "g", 12332},
		{"winequality-red.csv", "", 1599, 11, "5", 681},
		{"sonar.csv", "", 208, 60, "R", 97},
		{"madelon_train.data", "madelon_train.labels", 2000, 500, "-1", 1000},
	} {
		t.Run(c.file, func(t *testing.T) {
			if testing.Short() && c.rows > 100000 {
				t.Skip("large")
			}
			var opts dataset.Options
			if c.labelFile != "" {
				opts.LabelFile = filepath.Join(dir, c.labelFile)
			}
			set, err := dataset.Load[float32](filepath.Join(dir, c.file), opts)
			require.NoError(t, err)
			assert.Equal(t, c.rows, set.Rows)
			assert.Equal(t, c.features, set.Features)
			assert.Equal(t, c.count, classCounts(set.Labels)[c.class])
			if c.file == "covtype.data.gz" || c.file == "winequality-red.csv" { // only its place marks the label
				require.Len(t, set.Notes, 1)
				assert.Contains(t, set.Notes[0], "because it comes last")
			} else {
				assert.Empty(t, set.Notes)
			}
		})
	}
}
