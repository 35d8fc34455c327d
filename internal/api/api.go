// Package api reads the module's packages as they are built now, for the tests that hold
// the exported names to api.txt and the manual's snippets to the code.
package api

import (
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"strings"
)

// Archives are the files of compiled packages, by their import paths.
type Archives map[string]string

// Build compiles those packages, and their dependencies.
func Build(paths ...string) (Archives, error) {
	var complaint strings.Builder
	list := exec.Command("go", append([]string{"list", "-deps", "-export", "-f", "{{.ImportPath}}={{.Export}}"}, paths...)...)
	list.Stderr = &complaint
	listed, err := list.Output()
	if err != nil {
		return nil, fmt.Errorf("%w: %s", err, &complaint)
	}
	archives := Archives{}
	for line := range strings.Lines(string(listed)) {
		path, file, _ := strings.Cut(strings.TrimSpace(line), "=")
		archives[path] = file
	}
	return archives, nil
}

// Importer reads their export data.
func (a Archives) Importer(places *token.FileSet) types.Importer {
	return importer.ForCompiler(places, "gc", func(path string) (io.ReadCloser, error) { return os.Open(a[path]) })
}
