// Package docs_test checks the manual against the code.
package docs_test

import (
	"cmp"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fourwd-catalyst/fourwd/internal/solve"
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

const goSnippet = "(?s)```go\r?\n(.*?)```"

// A snippet that is no whole file is an excerpt of code that the repository runs.
func TestSnippetsAreExcerpts(t *testing.T) {
	var sources strings.Builder
	require.NoError(t, filepath.WalkDir("..", func(path string, _ fs.DirEntry, err error) error {
		if err != nil || filepath.Ext(path) != ".go" {
			return err
		}
		code, err := os.ReadFile(path)
		sources.WriteString(squeeze(string(code)))
		return err
	}))
	eachMatch(t, goSnippet, func(page, snippet string) {
		quoted := strings.HasPrefix(snippet, "package ") || strings.Contains(sources.String(), squeeze(snippet))
		assert.True(t, quoted, "%s quotes code that no file has:\n%s", page, snippet)
	})
}

func TestLinksLeadToFilesAndHeadings(t *testing.T) {
	eachMatch(t, `\]\(([\w./#-]+)\)`, func(page, link string) {
		file, anchor, _ := strings.Cut(link, "#")
		text, err := os.ReadFile(filepath.Join(filepath.Dir(page), cmp.Or(file, filepath.Base(page))))
		if assert.NoError(t, err, "linked from %s", page) && anchor != "" {
			heading := regexp.MustCompile(`(?m)^#+ ` + strings.ReplaceAll(anchor, "-", "[ -]") + `\r?$`)
			assert.True(t, heading.MatchString(strings.ToLower(strings.ReplaceAll(string(text), "'", ""))), "%s links to %s", page, link)
		}
	})
}

func TestTheManualIsShort(t *testing.T) {
	var words int
	eachMatch(t, `(\S+)`, func(string, string) { words++ })
	assert.LessOrEqual(t, words, 20_000, "move detail beside its code")
}

func TestTheManualHasTheTableOfAlgorithms(t *testing.T) {
	page, err := os.ReadFile("algorithm.md")
	require.NoError(t, err)
	assert.Contains(t, strings.ReplaceAll(string(page), "\r", ""), solve.Table())
}
