package layout

// Span is the elements From to To-1 of a block or of a vector.
type Span struct{ From, To int }

// Support says, block by block, where a gradient may differ from zero: in some
// spans of the block, which are in order, or anywhere if its list is nil. A nil
// Support is everywhere.
type Support [][]Span

// AppendSpans appends the spans of the whole vector that support covers, joined where they meet.
func (l Layout[T]) AppendSpans(spans []Span, support Support) []Span {
	for b, block := range l.Blocks {
		if support == nil || support[b] == nil {
			spans = AppendSpan(spans, l.Offset(b), l.Offset(b)+block.Size())
			continue
		}
		for _, s := range support[b] {
			spans = AppendSpan(spans, l.Offset(b)+s.From, l.Offset(b)+s.To)
		}
	}
	return spans
}

// AppendSpan appends a span, or lengthens the last one if the two meet.
func AppendSpan(spans []Span, from, to int) []Span {
	if last := len(spans) - 1; last >= 0 && spans[last].To == from {
		spans[last].To = to
		return spans
	}
	return append(spans, Span{from, to})
}
