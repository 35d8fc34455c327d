package docs_test

import (
	"errors"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fourwd-catalyst/fourwd/internal/api"
)

// imported are the packages that an excerpt may use.
var imported = []string{
	"context", "fmt", "io", "log", "os", "gorgonia.org/gorgonia", "gorgonia.org/tensor", module + "autodiff", module + "catalyst",
	module + "compare", module + "dataset", module + "machine", module + "models", module + "optimizer", module + "predictor", module + "search",
}

// surroundings declares what the excerpts take from the reader's own program.
const surroundings = `
var (
	ctx                                                       context.Context
	err                                                       error
	g                                                         *gorgonia.ExprGraph
	x, y, w, cost                                             *gorgonia.Node
	params                                                    gorgonia.Nodes
	vm                                                        gorgonia.VM
	solver                                                    *optimizer.Solver
	allX, allY, trainX, trainY, testX, testY *tensor.Dense
	path, weightsPath, solverPath                             string
	state                                                     []byte
	passes                                                    float64
	seed uint64
	objective *autodiff.Objective[float64]
	file                                                      io.Reader
	set                                                       *dataset.Set[float32]

	check   func(error)
	batchOf func(all *tensor.Dense, step int) tensor.Tensor
)

func must[V any](value V, _ error) V    { return value }
func checked[V any](value V, _ error) V { return value }
`

// asFile gives an excerpt its surroundings.
func asFile(snippet string) string {
	if strings.HasPrefix(snippet, "package ") {
		return snippet
	}
	snippet = fmt.Sprintf("func _() {\n//line snippet:1\n%s}\n", snippet)
	return "package snippet\nimport (\n\"" + strings.Join(imported, "\"\n\"") + "\"\n)\n" + surroundings + snippet
}

// typeChecker returns a function that finds a snippet's faults, against the packages as they are built now.
func typeChecker(t *testing.T) func(snippet string) error {
	places := token.NewFileSet()
	archives, err := api.Build(imported...)
	require.NoError(t, err)
	built := archives.Importer(places)
	return func(snippet string) error {
		file, faults := parser.ParseFile(places, "snippet", asFile(snippet), 0)
		if faults != nil {
			return faults
		}
		config := types.Config{Importer: built, Error: func(err error) {
			if strings.HasPrefix(snippet, "package ") || !strings.Contains(err.Error(), " and not used") { // an excerpt may stop before the use
				faults = errors.Join(faults, err)
			}
		}}
		_, _ = config.Check("snippet", places, []*ast.File{file}, nil)
		return faults
	}
}

func TestSnippetsCompile(t *testing.T) {
	check := typeChecker(t)
	eachMatch(t, goSnippet, func(page, snippet string) {
		assert.NoError(t, check(snippet), "%s; a name from the reader's program belongs in surroundings:\n%s", page, snippet)
	})
	eachMatch(t, "(?s)```diff\r?\n(.*?)```", func(page, diff string) {
		for _, other := range []string{"-", `\+`} {
			side := regexp.MustCompile(`(?m)^(`+other+`.*\n|.)`).ReplaceAllString(diff, "")
			assert.NoError(t, check(side), "%s:\n%s", page, side)
		}
	})
	for broken, want := range map[string]string{
		"solver := optimizer.Make()\n":                           "undefined: optimizer.Make",
		"optimizer.New(optimizer.WithData(allX, x))\n":           "cannot use allX",
		"result := solver.Fit(ctx, cost, params)\n":              "assignment mismatch",
		"optimizer.New(\n":                                       "expected",
		"passes = path\n":                                        "cannot use path",
		"package main\nimport \"fmt\"\nfunc main() { n := 1 }\n": "not used",
	} {
		assert.ErrorContains(t, check(broken), want)
	}
}
