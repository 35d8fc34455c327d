package dataset

import (
	"fmt"
	"strconv"
)

// Error says where and why a file could not be read.
type Error struct {
	File   string
	Line   int // from 1, or 0 if no one line is at fault
	Column int // the table's column from 1, or 0
	Err    error
}

func (e *Error) Error() string {
	switch {
	case e.Column > 0:
		return fmt.Sprintf("%s: line %d, column %d: %v", e.File, e.Line, e.Column, e.Err)
	case e.Line > 0:
		return fmt.Sprintf("%s: line %d: %v", e.File, e.Line, e.Err)
	}
	return fmt.Sprintf("%s: %v", e.File, e.Err)
}

// Unwrap returns the cause.
func (e *Error) Unwrap() error { return e.Err }

// quote shows the start of a cell in a message.
func quote(text string) string {
	const shown = 40
	if len(text) > shown {
		return fmt.Sprintf("%.*q…", shown, text)
	}
	return strconv.Quote(text)
}
