package dataset

import (
	"errors"
	"fmt"
	"slices"
)

// maxRowProblems is how many faulty rows an error lists.
const maxRowProblems = 10

// problems gathers what is wrong with a file, so that one error can name it all.
type problems struct {
	gather bool // if not, the first problem ends the reading
	found  []error
	rows   int
	marks  []markFault // those that have been recorded
}

// A markFault is a fault in a column's decimal marks. One mend serves for all its cells.
type markFault struct {
	column int
	cause  error
}

// repeats is whether err is a fault in the decimal marks that its column has had before.
func (p *problems) repeats(err error) bool {
	var at *Error
	for _, cause := range []error{errTwoFaced, errOtherMark} {
		if errors.Is(err, cause) && errors.As(err, &at) {
			fault := markFault{at.Column, cause}
			if slices.Contains(p.marks, fault) {
				return true
			}
			p.marks = append(p.marks, fault)
		}
	}
	return false
}

// inRow records a problem of one row, if err is one. It returns err if the reading must end.
func (p *problems) inRow(err error) error {
	if err == nil || !p.gather {
		return err
	}
	if p.repeats(err) {
		return nil
	}
	if p.rows++; p.rows <= maxRowProblems {
		p.found = append(p.found, err)
	}
	return nil
}

// add records a problem of a whole column, if err is one.
func (p *problems) add(err error) {
	if err != nil {
		p.found = append(p.found, err)
	}
}

// err returns the problems of the named file, one a line, or nil.
func (p *problems) err(file string) error {
	if more := p.rows - maxRowProblems; more > 0 {
		return errors.Join(append(p.found, &Error{File: file, Err: fmt.Errorf("there are %d more faults in single rows", more)})...)
	}
	if len(p.found) == 1 {
		return p.found[0]
	}
	return errors.Join(p.found...)
}
