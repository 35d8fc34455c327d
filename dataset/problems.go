package dataset

import (
	"errors"
	"fmt"
)

// maxRowProblems is how many faulty rows an error lists.
const maxRowProblems = 10

// problems gathers what is wrong with a file, so that one error can name it all.
type problems struct {
	gather bool // if not, the first problem ends the reading
	found  []error
	rows   int
}

// inRow records a problem of one row, if err is one. It returns err if the reading must end.
func (p *problems) inRow(err error) error {
	if err == nil || !p.gather {
		return err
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
