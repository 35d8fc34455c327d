package dataset

import (
	"slices"
	"strings"
	"unicode"
)

// An amount is a number with a unit: a currency symbol or the per cent sign.

func isUnit(r rune) bool { return r == '%' || unicode.Is(unicode.Sc, r) }

// bareNumber strips the unit from an amount, and leaves any other cell as it is.
func bareNumber(cell string) string {
	text := asciiNumber(cell)
	if !strings.ContainsFunc(text, isUnit) {
		return cell
	}
	rest, negative := strings.CutPrefix(text, "-")
	if rest = strings.TrimSpace(strings.TrimFunc(rest, isUnit)); negative {
		rest = "-" + rest
	}
	if looksNumeric(rest) {
		return rest
	}
	return cell
}

// settleAmounts counts labels that are amounts among the numbers, if together
// they are most of the labels. They keep their unit, since they may yet name
// classes, and take the decimal point that [Set.NumericLabels] expects.
func (l *labeler) settleAmounts() error {
	var amounts []*spelling
	words := 0
	for _, s := range l.texts {
		if bareNumber(s.label) != s.label {
			amounts = append(amounts, s)
		} else if !s.numeric && s.label != "" {
			words += s.count
		}
	}
	if amounts == nil || 2*words >= filled(l.labels) {
		return nil
	}
	for _, s := range amounts {
		l.notation.learn(bareNumber(s.label))
	}
	renamed := map[string]string{}
	for _, s := range amounts {
		bare := bareNumber(s.label)
		v, err := l.notation.parse(bare)
		if err != nil {
			return &Error{l.src.name, s.line, s.column, err}
		}
		if !finite(v) {
			return l.src.errorf(s.line, s.column, "the label %s is too large", quote(s.label))
		}
		s.numeric = true
		if plain, ok := plainNumber(bare, '.'); !ok || plain != v {
			renamed[s.label] = withUnitOf(s.label, formatNumber(v))
		}
	}
	l.rename(renamed)
	return nil
}

// withUnitOf gives a number the unit of an amount, on the same side.
func withUnitOf(amount, number string) string {
	runes := []rune(asciiNumber(amount))
	i := slices.IndexFunc(runes, isUnit)
	if i == len(runes)-1 {
		return number + string(runes[i])
	}
	return string(runes[i]) + number
}
