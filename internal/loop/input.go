package loop

import (
	"bytes"
	"fmt"
	"math"

	"gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/internal/memory"
	"github.com/fourwd-catalyst/fourwd/internal/tape"
)

// An Input is a node that is neither trained nor given by WithData, watched for
// changes. Values are compared, not pointers: loops often refill one tensor.
type Input struct {
	Node        *gorgonia.Node
	now, before []byte // its value at the latest Step and at the one before
	Changed     bool   // between those two
	Varies      bool   // it has changed at some Step
}

// Read returns the node's present value, which is not a copy.
func (in *Input) Read() ([]byte, error) {
	flat, err := tape.Read(in.Node)
	if err != nil {
		return nil, fmt.Errorf("input %s: %w; Let it a value, and run the machine before Step", tape.Name(in.Node), err)
	}
	raw := memory.Bytes(flat)
	if bytes.Equal(raw, in.now) {
		return raw, nil
	}
	if err := tape.CheckFinite(flat, tape.Len(flat)/RowsOf(in.Node)); err != nil {
		return nil, fmt.Errorf("input %s, in this batch: %w", tape.Name(in.Node), err)
	}
	return raw, nil
}

// Take notes the value that Read returned.
func (in *Input) Take(raw []byte) {
	in.Changed = in.now != nil && !bytes.Equal(raw, in.now)
	if in.Changed || in.now == nil {
		in.before, in.now = in.now, in.before
		in.now = append(in.now[:0], raw...)
	}
	in.Varies = in.Varies || in.Changed
}

// RowsOf returns the length of a node's first axis.
func RowsOf(node *gorgonia.Node) int {
	if shape := node.Shape(); len(shape) > 0 {
		return shape[0]
	}
	return 1
}

// ScalarOf returns the number in a scalar value, or NaN.
func ScalarOf(value gorgonia.Value) float64 {
	if value != nil {
		switch v := value.Data().(type) {
		case float32:
			return float64(v)
		case float64:
			return v
		}
	}
	return math.NaN()
}

// IsTensor reports whether the input is no scalar.
func (in *Input) IsTensor() bool { return !in.Node.IsScalar() }

// Latest returns the value at the latest Step.
func (in *Input) Latest() []byte { return in.now }

// Previous returns the value at the Step before.
func (in *Input) Previous() []byte {
	if in.Changed {
		return in.before
	}
	return in.now
}
