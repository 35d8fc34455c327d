package main

import (
	"encoding/csv"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fourwd-catalyst/fourwd/cmd/fourwd/internal/report"
)

func TestPredictWritesOneLineARow(t *testing.T) {
	model := filepath.Join(t.TempDir(), "model")
	succeed(t, "train", tempFile(t, clusters("=1+1", "été")), "--out", model, "--passes", "60", "--hidden", "none")

	o := fourwd(t.Context(), "5200,0,7\n6300,0,7\n", "predict", model, "-")
	require.Zero(t, o.code, o.stderr)
	records, err := csv.NewReader(strings.NewReader(o.stdout)).ReadAll()
	require.NoError(t, err)
	require.Len(t, records, 3)
	assert.Equal(t, []string{"prediction", "p_=1+1", "p_été"}, records[0])
	assert.Equal(t, []string{"'=1+1", "été"}, []string{records[1][0], records[2][0]})

	labelled := tempFile(t, "kind,constant,noise,size\nÉTÉ,7,0,6300\nhiver,7,0,6300\n,7,0,5200\n")
	out := filepath.Join(t.TempDir(), "out.csv")
	o = succeed(t, "predict", model, labelled, "--out", out)
	assert.Regexp(t, `accuracy +50.00%`, o.stdout)
	assert.Contains(t, o.stderr, `does not know labels such as "hiver"`)
	assert.Contains(t, o.stderr, "1 of the rows have no label")
	assert.Regexp(t, "^\ufeffprediction,.*,actual\nété,.*,ÉTÉ\n", contentOf(t, out))
	assert.Equal(t, []string{"été", "été", "=1+1"}, resultOf[report.Predictions](t, "predict", model, labelled).Labels)
}
