package main

import (
	"fmt"
	"os"
	"regexp"
	"strings"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
)

// The files that results writes, from the repository's root. In a page it writes only
// the blocks, each of which stands between <!-- measured: name --> and <!-- end -->.
const (
	resultsPage   = "docs/results.md"
	readmePage    = "README.md"
	figuresFolder = "docs/figures"
)

var block = regexp.MustCompile(`(?s)<!-- measured: (\w+) -->\n.*?<!-- end -->`)

func readPage(path string) string {
	text, err := os.ReadFile(path)
	if err != nil {
		bench.Failf("%w; run this from the repository's root", err)
	}
	return strings.ReplaceAll(string(text), "\r\n", "\n")
}

// fill replaces the text of each of a page's blocks.
func fill(page string, texts map[string]string) string {
	return block.ReplaceAllStringFunc(page, func(old string) string {
		name := block.FindStringSubmatch(old)[1]
		return fmt.Sprintf("<!-- measured: %s -->\n\n%s\n\n<!-- end -->", name, strings.TrimSpace(texts[name]))
	})
}

// claims gathers those of the page of results in a table, with a row for each heading that has any.
func claims(page string) string {
	var table strings.Builder
	bench.Heading(&table, 2, "Measure", "Result")
	for _, part := range strings.Split(page, "\n## ")[1:] {
		var sentences []string
		for line := range strings.Lines(part) {
			if sentence, ok := strings.CutPrefix(line, bench.ClaimMark); ok {
				sentences = append(sentences, strings.TrimSpace(sentence))
			}
		}
		if heading, _, _ := strings.Cut(part, "\n"); sentences != nil {
			anchor := strings.ReplaceAll(strings.ToLower(heading), " ", "-")
			bench.Row(&table, fmt.Sprintf("[%s](%s#%s)", heading, resultsPage, anchor), strings.Join(sentences, " "))
		}
	}
	return table.String()
}
