package docs_test

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const module = "github.com/fourwd-catalyst/fourwd/"

// layers returns the row of each folder in the table of architecture.md.
func layers(t *testing.T) map[string]int {
	page, err := os.ReadFile("architecture.md")
	require.NoError(t, err)
	table, _, _ := strings.Cut(string(page), "## Checks")
	rows := map[string]int{}
	for row, cell := range regexp.MustCompile("(?m)^\\| `[^|]*").FindAllString(table, -1) {
		for _, name := range regexp.MustCompile("`(.*?)`").FindAllStringSubmatch(cell, -1) {
			assert.DirExists(t, filepath.Join("..", name[1]))
			rows[name[1]] = row
		}
	}
	return rows
}

func TestImportsPointDownTheLayout(t *testing.T) {
	rows := layers(t)
	listed := func(folder string) string {
		for ; folder != "."; folder = path.Dir(folder) {
			if _, ok := rows[folder]; ok {
				return folder
			}
		}
		return ""
	}
	tree := os.DirFS("..")
	require.NoError(t, fs.WalkDir(tree, ".", func(name string, _ fs.DirEntry, err error) error {
		if err != nil || path.Ext(name) != ".go" || strings.HasSuffix(name, "_test.go") {
			return err
		}
		from := listed(path.Dir(name))
		require.NotEmpty(t, from, "architecture.md does not list the folder of %s", name)
		file, err := parser.ParseFile(token.NewFileSet(), filepath.Join("..", name), nil, parser.ImportsOnly)
		require.NoError(t, err)
		for _, spec := range file.Imports {
			if imported, ours := strings.CutPrefix(strings.Trim(spec.Path.Value, `"`), module); ours && listed(imported) != from {
				require.NotEmpty(t, listed(imported), "architecture.md does not list %s", imported)
				assert.Greater(t, rows[listed(imported)], rows[from], "%s imports %s", name, imported)
			}
		}
		return nil
	}))
}
