package layout

// Span is the elements From to To-1 of a block.
type Span struct{ From, To int }

// Support says, block by block, where a gradient may differ from zero: in some
// spans, which are in order, or anywhere if a block's list is nil.
type Support [][]Span
