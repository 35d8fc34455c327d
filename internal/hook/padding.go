package hook

// Padding is the work that the tape does beyond the rows it is asked for.
type Padding struct {
	// RowsRun returns the rows that run in an evaluation of so many.
	RowsRun func(rows int) int
}

// RowsRunOf returns the RowsRun of the padding offered under blocks, or nil.
func RowsRunOf[B any](blocks []B) func(rows int) int {
	if padding := find[Padding](blocks); padding != nil {
		return padding.RowsRun
	}
	return nil
}
