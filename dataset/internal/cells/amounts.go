package cells

import (
	"slices"
	"strings"
	"unicode"
)

func isUnit(r rune) bool { return r == '%' || unicode.Is(unicode.Sc, r) }

// BareNumber strips the unit from an amount, and leaves any other cell as it is.
func BareNumber(cell string) string {
	text := asciiNumber(cell)
	if !strings.ContainsFunc(text, isUnit) {
		return cell
	}
	rest, negative := strings.CutPrefix(text, "-")
	if rest = strings.TrimSpace(strings.TrimFunc(rest, isUnit)); negative {
		rest = "-" + rest
	}
	if LooksNumeric(rest) {
		return rest
	}
	return cell
}

// WithUnitOf gives a number the unit of an amount, on the same side.
func WithUnitOf(amount, number string) string {
	runes := []rune(asciiNumber(amount))
	i := slices.IndexFunc(runes, isUnit)
	if i == len(runes)-1 {
		return number + string(runes[i])
	}
	return string(runes[i]) + number
}
