// Package docs_test checks the manual against the code.
package docs_test

import (
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// eachMatch calls check with the first group of every match in the README and the manual.
func eachMatch(t *testing.T, pattern string, check func(page, match string)) {
	t.Helper()
	pages, err := filepath.Glob("*.md")
	require.NoError(t, err)
	var matches int
	for _, page := range append(pages, "../README.md") {
		text, err := os.ReadFile(page)
		require.NoError(t, err)
		for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(string(text), -1) {
			matches++
			check(page, match[1])
		}
	}
	require.Positive(t, matches)
}

func squeeze(code string) string { return strings.Join(strings.Fields(code), " ") }

// A snippet is a whole file that compiles, or an excerpt of the repository's own code.
func TestSnippetsCompile(t *testing.T) {
	var sources strings.Builder
	require.NoError(t, filepath.WalkDir("..", func(path string, _ fs.DirEntry, err error) error {
		if err != nil || filepath.Ext(path) != ".go" {
			return err
		}
		code, err := os.ReadFile(path)
		sources.WriteString(squeeze(string(code)))
		return err
	}))
	eachMatch(t, "(?s)```go\r?\n(.*?)```", func(page, snippet string) {
		if !strings.HasPrefix(snippet, "package ") {
			assert.True(t, strings.Contains(sources.String(), squeeze(snippet)), "%s quotes code that no file has:\n%s", page, snippet)
			return
		}
		file := filepath.Join(t.TempDir(), "main.go")
		require.NoError(t, os.WriteFile(file, []byte(snippet), 0o600))
		output, err := exec.Command("go", "vet", file).CombinedOutput()
		assert.NoError(t, err, "%s: %s", page, output)
	})
}

func TestLinksLeadToFiles(t *testing.T) {
	eachMatch(t, `\]\(([\w./-]+\.\w+)(?:#[^)]*)?\)`, func(page, link string) {
		assert.FileExists(t, filepath.Join(filepath.Dir(page), link), "linked from %s", page)
	})
}
