// Command cross checks that the module compiles for the system that GOOS and GOARCH name. It
// type-checks every package and its dependencies from source, and assembles the module's own
// assembly. A build would take ten times as long, to make code that nothing runs.
package main

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"go/ast"
	"go/build"
	"go/parser"
	"go/token"
	"go/types"
	"log"
	"os"
	"os/exec"
	"path/filepath"
)

// A listed is a package as go list prints it.
type listed struct {
	ImportPath, Dir string
	GoFiles, SFiles []string
	ImportMap       map[string]string
	DepOnly         bool
}

// A checker holds the packages that have passed. It is the importer of the one in hand.
type checker struct {
	places  *token.FileSet
	checked map[string]*types.Package
	listed
}

func main() {
	log.SetFlags(0)
	if err := checkAll(); err != nil {
		log.Fatalf("for %s/%s: %v", build.Default.GOOS, build.Default.GOARCH, err)
	}
}

func checkAll() error {
	list, err := goTool("list", "-deps", "-json=ImportPath,Dir,GoFiles,SFiles,ImportMap,DepOnly", "./...")
	c := checker{places: token.NewFileSet(), checked: map[string]*types.Package{"unsafe": types.Unsafe}}
	for packages := json.NewDecoder(bytes.NewReader(list)); err == nil && packages.More(); { // each after its imports
		c.listed = listed{}
		if err = packages.Decode(&c.listed); err == nil && c.ImportPath != "unsafe" {
			err = errors.Join(c.check(), c.assemble())
		}
	}
	return err
}

func (c checker) Import(path string) (*types.Package, error) {
	return c.checked[cmp.Or(c.ImportMap[path], path)], nil
}

func (c checker) check() (err error) {
	files := make([]*ast.File, len(c.GoFiles))
	for i, name := range c.GoFiles {
		if files[i], err = parser.ParseFile(c.places, filepath.Join(c.Dir, name), nil, parser.SkipObjectResolution); err != nil {
			return err
		}
	}
	config := types.Config{Importer: c, Sizes: types.SizesFor("gc", build.Default.GOARCH)}
	c.checked[c.ImportPath], err = config.Check(c.ImportPath, c.places, files, nil)
	return err
}

func (c checker) assemble() error {
	if c.DepOnly || c.SFiles == nil {
		return nil
	}
	scratch, err := os.MkdirTemp("", "cross")
	if err != nil {
		return err
	}
	defer os.RemoveAll(scratch)
	root, err := goTool("env", "GOROOT")
	if err != nil {
		return err
	}
	args := []string{"-C", c.Dir, "tool", "asm", "-p", c.ImportPath, "-I", filepath.Join(string(bytes.TrimSpace(root)), "pkg", "include"), "-o", filepath.Join(scratch, "object")}
	for _, file := range c.SFiles {
		if _, err := goTool(append(args, file)...); err != nil {
			return err
		}
	}
	return nil
}

func goTool(args ...string) ([]byte, error) {
	command := exec.Command("go", args...)
	command.Stderr = os.Stderr
	printed, err := command.Output()
	if err != nil {
		return nil, fmt.Errorf("%v: %w", command, err)
	}
	return printed, nil
}
