package docs_test

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// private matches a literal that is the name of an op's type, or a spelling that is Gorgonia's alone.
var private = regexp.MustCompile(`^.(\w+Op|m(in|ax)Between|constant(Scalar|Tensor)|invSqrt|trans[AB]|[⊙÷ᵀ]|[Aa]ᵀ? [×⋅⊗] [Bb]ᵀ?).$`)

func TestNoOtherPackageKnowsGorgoniasPrivateNames(t *testing.T) {
	const root = ".."
	var here int
	require.NoError(t, fs.WalkDir(os.DirFS(root), ".", func(name string, _ fs.DirEntry, err error) error {
		if err != nil || path.Ext(name) != ".go" || strings.HasSuffix(name, "_test.go") {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), path.Join(root, name), nil, parser.SkipObjectResolution)
		require.NoError(t, err)
		for node := range ast.Preorder(file) {
			if found := privateIn(node); found != "" && path.Dir(name) == "internal/graph/ops" {
				here++
			} else {
				assert.Empty(t, found, "%s should ask package ops", name)
			}
		}
		return nil
	}))
	assert.Positive(t, here, "the search finds the names where they belong")
}

// privateIn returns the private name that node spells, or its call of an op's String, or "".
func privateIn(node ast.Node) string {
	switch node := node.(type) {
	case *ast.BasicLit:
		return private.FindString(node.Value)
	case *ast.SelectorExpr:
		if call, ok := node.X.(*ast.CallExpr); ok && node.Sel.Name == "String" {
			if of, ok := call.Fun.(*ast.SelectorExpr); ok && of.Sel.Name == "Op" {
				return "Op().String"
			}
		}
	}
	return ""
}
