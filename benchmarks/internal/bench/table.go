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

// Number returns how many of the items something holds for.
func Number[Item any](items []Item, holds func(Item) bool) (count int) {
	for _, item := range items {
		if holds(item) {
			count++
		}
	}
	return count
}

// AtMost returns how many of the figures are at most limit.
func AtMost(figures []float64, limit float64) int {
	return Number(figures, func(figure float64) bool { return figure <= limit })
}

// List writes the items in a format, with commas between.
func List[Item any](format string, items []Item) string {
	return strings.Join(Each(items, func(item Item) string { return fmt.Sprintf(format, item) }), ", ")
}

// ClaimMark starts the line of a claim.
const ClaimMark = "> "

// Claim prints a sentence that says what a table shows. The page of results gathers them.
func Claim(w io.Writer, format string, args ...any) {
	fmt.Fprintf(w, "\n"+ClaimMark+format+"\n", args...)
}
