package dataset

import (
	"errors"

	"github.com/fourwd-catalyst/fourwd/dataset/internal/source"
)

// Error says where and why a file could not be read.
type Error struct {
	File   string
	Line   int // from 1, or 0 if no one line is at fault
	Column int // the table's column from 1, or 0
	Err    error
}

func (e *Error) Error() string { return (*source.Error)(e).Error() }

// Unwrap returns the cause.
func (e *Error) Unwrap() error { return e.Err }

// published gives the readers' errors, alone or joined, the exported type.
func published(err error) error {
	switch e := err.(type) { //nolint:errorlint // it converts the error itself, not a cause
	case *source.Error:
		return (*Error)(e)
	case interface{ Unwrap() []error }:
		var all []error
		for _, one := range e.Unwrap() {
			all = append(all, published(one))
		}
		return errors.Join(all...)
	}
	return err
}
