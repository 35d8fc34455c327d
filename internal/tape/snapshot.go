package tape

import (
	"bytes"
	"fmt"
	"math"
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/internal/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/memory"
)

// Snapshot is a private copy of the values of some leaves, and of the
// statistics of some BatchNorms.
type Snapshot struct {
	nodes  gorgonia.Nodes
	values map[*gorgonia.Node]any
}

// Take copies the values of nodes.
func Take(nodes gorgonia.Nodes) (*Snapshot, error) {
	s := &Snapshot{nodes: nodes, values: map[*gorgonia.Node]any{}}
	_, err := s.Update()
	return s, err
}

// Values returns the copy of n's value as a row-major slice.
func (s *Snapshot) Values(n *gorgonia.Node) any { return s.values[n] }

// Update copies the values again, into the same memory, and reports whether any changed.
func (s *Snapshot) Update() (changed bool, err error) {
	for _, n := range s.nodes {
		flat, err := Held(n)
		if err != nil {
			return changed, fmt.Errorf("input %s: %w", Name(n), err)
		}
		held, known := s.values[n]
		if known && bytes.Equal(memory.Bytes(held), memory.Bytes(flat)) {
			continue
		}
		if err := checkLeaf(n, flat); err != nil {
			return changed, err
		}
		if known {
			copy(memory.Bytes(held), memory.Bytes(flat))
		} else {
			s.values[n] = cloneSlice(n, flat)
		}
		changed = true
	}
	return changed, nil
}

func checkLeaf(n *gorgonia.Node, flat any) error {
	if Kind(n) == "constantScalar" {
		return nil // an infinite bound is legitimate
	}
	width := 1
	if shape := n.Shape(); len(shape) > 1 {
		width = Size(shape[1:])
	}
	if err := CheckFinite(flat, width); err != nil {
		return fmt.Errorf("input %s: %w", Name(n), err)
	}
	return nil
}

// CheckFinite returns an error that locates the first NaN or infinity in a
// slice of rows of the given width.
func CheckFinite(flat any, width int) error {
	switch flat := flat.(type) {
	case []float32:
		return checkFinite(flat, width)
	case []float64:
		return checkFinite(flat, width)
	}
	return nil
}

func checkFinite[T kernel.Float](values []T, width int) error {
	if kernel.AllFinite(values) {
		return nil
	}
	i := slices.IndexFunc(values, func(v T) bool { return !(math.Abs(float64(v)) <= math.MaxFloat64) })
	return fmt.Errorf("row %d, column %d (counting from 0) is %v; replace it with a finite number", i/width, i%width, values[i])
}
