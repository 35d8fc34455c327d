package api_test

import (
	"bytes"
	"flag"
	"fmt"
	"go/token"
	"go/types"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fourwd-catalyst/fourwd/internal/api"
)

const module = "github.com/fourwd-catalyst/fourwd/"

var (
	public = []string{"autodiff", "catalyst", "compare", "dataset", "machine", "models", "optimizer", "predictor", "search"}
	update = flag.Bool("update", false, "rewrite api.txt from the code")
)

func TestExportedAPIIsTheListedOne(t *testing.T) {
	var declared []string
	for _, pkg := range load(t) {
		for _, name := range pkg.Scope().Names() {
			if token.IsExported(name) {
				declared = append(declared, describe(pkg.Scope().Lookup(name))...)
			}
		}
	}
	if *update {
		require.NoError(t, os.WriteFile("api.txt", []byte(strings.Join(declared, "\n")+"\n"), 0o666))
	}
	text, err := os.ReadFile("api.txt")
	require.NoError(t, err)
	listed := strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' || r == '\r' })
	assert.Empty(t, without(listed, declared), "removed or changed, which breaks importers")
	assert.Empty(t, without(declared, listed), "new; to keep it for good, run go test ./internal/api -update")
}

func without(lines, others []string) string {
	return strings.Join(slices.DeleteFunc(slices.Clone(lines), func(line string) bool { return slices.Contains(others, line) }), "\n")
}

func TestCallersDoNotCompileTheLibraryAgain(t *testing.T) {
	archives := build(t)
	has := func(name, code string) bool {
		archive, err := os.ReadFile(archives[module+name])
		require.NoError(t, err)
		return bytes.Contains(archive, []byte(code+"[go.shape."))
	}
	for code, owner := range map[string]string{"schedule.(*Schedule": "internal/solve", "run.(*Program": "autodiff", "catalyst.(*svrg": "catalyst"} {
		assert.True(t, has(owner, code), "%s compiles %s", owner, code)
		for _, caller := range []string{"compare", "search", "optimizer"} {
			assert.False(t, has(caller, code), "%s compiles %s; see package precision", caller, code)
		}
	}
}

func build(t *testing.T) api.Archives {
	t.Helper()
	var paths []string
	for _, name := range public {
		_, err := os.ReadDir(filepath.Join("..", "..", name)) // so that an edit there voids a cached pass
		require.NoError(t, err)
		paths = append(paths, module+name)
	}
	archives, err := api.Build(paths...)
	require.NoError(t, err)
	return archives
}

// load reads the public packages from the compiler's export data.
func load(t *testing.T) (packages []*types.Package) {
	t.Helper()
	compiled := build(t).Importer(token.NewFileSet())
	for _, name := range public {
		pkg, err := compiled.Import(module + name)
		require.NoError(t, err)
		packages = append(packages, pkg)
	}
	return packages
}

// describe returns a line for each thing about a declaration that importers can depend on.
func describe(object types.Object) []string {
	name := object.Pkg().Name() + "." + object.Name()
	switch object := object.(type) {
	case *types.Const:
		return []string{fmt.Sprintf("%s const %s = %s", name, spell(object.Type()), object.Val().ExactString())}
	case *types.TypeName:
		return describeType(name, object.Type())
	}
	return []string{name + " " + spell(object.Type())}
}

func describeType(name string, t types.Type) []string {
	named, defined := t.(*types.Named)
	if !defined {
		return []string{name + " type = " + spell(types.Unalias(t))}
	}
	head := name + " type" + typeParams(named.TypeParams())
	fields, isStruct := t.Underlying().(*types.Struct)
	switch {
	case types.IsInterface(t): // in one line, since another method would break implementers
		return []string{head + " " + spell(t.Underlying())}
	case !isStruct:
		return append([]string{head + " " + spell(t.Underlying())}, methods(name, t)...)
	}
	lines := []string{head + " struct"}
	opaque := slices.ContainsFunc(slices.Collect(fields.Fields()), func(field *types.Var) bool { return !field.Exported() })
	if types.Comparable(t) && !opaque {
		lines = append(lines, name+" is comparable")
	}
	for i := range fields.NumFields() {
		if field := fields.Field(i); field.Exported() {
			kind := "field"
			if field.Embedded() {
				kind = "embedded"
			}
			lines = append(lines, strings.TrimSpace(fmt.Sprintf("%s.%s %s %s %s", name, field.Name(), kind, spell(field.Type()), fields.Tag(i))))
		}
	}
	return append(lines, methods(name, t)...)
}

// methods includes those of embedded fields.
func methods(name string, t types.Type) (lines []string) {
	byValue := types.NewMethodSet(t)
	for method := range types.NewMethodSet(types.NewPointer(t)).Methods() {
		if m := method.Obj(); m.Exported() {
			kind := "method"
			if byValue.Lookup(nil, m.Name()) == nil {
				kind = "pointer method"
			}
			lines = append(lines, fmt.Sprintf("%s.%s %s %s", name, m.Name(), kind, spell(m.Type())))
		}
	}
	return lines
}

// spell writes a type without the names of its parameters, which may change.
func spell(t types.Type) string {
	switch t := t.(type) {
	case *types.Signature:
		return strings.TrimSuffix("func"+typeParams(t.TypeParams())+tuple(t.Params(), t.Variadic())+" "+tuple(t.Results(), false), " ()")
	case *types.Interface:
		if t.NumMethods() > 0 {
			var parts []string
			for m := range t.Methods() {
				parts = append(parts, m.Name()+strings.TrimPrefix(spell(m.Type()), "func"))
			}
			return "interface{" + strings.Join(parts, "; ") + "}"
		}
	}
	return types.TypeString(t, (*types.Package).Name)
}

func tuple(vars *types.Tuple, variadic bool) string {
	var parts []string
	for v := range vars.Variables() {
		parts = append(parts, spell(v.Type()))
	}
	if last := len(parts) - 1; variadic {
		parts[last] = "..." + strings.TrimPrefix(parts[last], "[]")
	}
	return "(" + strings.Join(parts, ", ") + ")"
}

func typeParams(list *types.TypeParamList) string {
	var parts []string
	for p := range list.TypeParams() {
		parts = append(parts, p.String()+" "+spell(p.Constraint()))
	}
	if parts == nil {
		return ""
	}
	return "[" + strings.Join(parts, ", ") + "]"
}
