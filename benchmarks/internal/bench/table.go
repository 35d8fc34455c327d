package bench

import (
	"fmt"
	"io"
	"strings"
)

// Row prints a line of a Markdown table.
func Row(w io.Writer, cells ...string) { fmt.Fprintf(w, "| %s |\n", strings.Join(cells, " | ")) }

// Heading starts a table, whose columns from the given one on hold figures.
func Heading(w io.Writer, figuresFrom int, columns ...string) {
	Row(w, columns...)
	fmt.Fprintln(w, strings.Repeat("|---", figuresFrom)+strings.Repeat("|--:", len(columns)-figuresFrom)+"|")
}

// Each returns what f makes of each item, such as its cell or its figure.
func Each[From, To any](items []From, f func(From) To) []To {
	made := make([]To, len(items))
	for i, item := range items {
		made[i] = f(item)
	}
	return made
}
