package labels

import (
	"github.com/fourwd-catalyst/fourwd/dataset/internal/cells"
)

// An amount is a number with a unit: a currency symbol or the per cent sign.

// settleAmounts counts labels that are amounts among the numbers, if together
// they are most of the labels. They keep their unit, since they may yet name
// classes, and take the decimal point that dataset.Set.NumericLabels expects.
func (l *Collector) settleAmounts() error {
	var amounts []*spelling
	words := 0
	for _, s := range l.texts {
		if cells.BareNumber(s.label) != s.label {
			amounts = append(amounts, s)
		} else if !s.numeric && s.label != "" {
			words += s.count
		}
	}
	if amounts == nil || 2*words >= cells.Filled(l.Labels) {
		return nil
	}
	for _, s := range amounts {
		l.Notation.Learn(cells.BareNumber(s.label))
	}
	renamed := map[string]string{}
	for _, s := range amounts {
		bare := cells.BareNumber(s.label)
		v, err := l.Notation.Parse(bare)
		if err != nil {
			return l.src.At(s.line, s.column, err)
		}
		if !cells.Finite(v) {
			return l.src.Errorf(s.line, s.column, "the label %s is too large", cells.Quote(s.label))
		}
		s.numeric = true
		if plain, ok := cells.PlainNumber(bare, '.'); !ok || plain != v {
			renamed[s.label] = cells.WithUnitOf(s.label, cells.FormatNumber(v))
		}
	}
	l.rename(renamed)
	return nil
}
