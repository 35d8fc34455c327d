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

// Importer returns one for those packages, from the compiler's export data.
func Importer(places *token.FileSet, paths ...string) (types.Importer, error) {
	var complaint strings.Builder
	list := exec.Command("go", append([]string{"list", "-deps", "-export", "-f", "{{.ImportPath}}={{.Export}}"}, paths...)...)
	list.Stderr = &complaint
	listed, err := list.Output()
	if err != nil {
		return nil, fmt.Errorf("%w: %s", err, &complaint)
	}
	exports := map[string]string{}
	for line := range strings.Lines(string(listed)) {
		path, file, _ := strings.Cut(strings.TrimSpace(line), "=")
		exports[path] = file
	}
	return importer.ForCompiler(places, "gc", func(path string) (io.ReadCloser, error) { return os.Open(exports[path]) }), nil
}
