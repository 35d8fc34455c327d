package optimizer

import (
	"bytes"
	"fmt"
	"math"
	"reflect"
	"unsafe"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/internal/tape"
)

// An input is a node that is neither trained nor given by WithData, watched for
// changes. Values are compared, not pointers: loops often refill one tensor.
type input struct {
	node          *gorgonia.Node
	now, before   []byte // its value at the latest Step and at the one before
	changed       bool   // between those two
	changedBefore bool   // ever
}

// read returns the node's present value, which is not a copy.
func (in *input) read() ([]byte, error) {
	flat, err := tape.Read(in.node)
	if err != nil {
		return nil, fmt.Errorf("input %s: %w; Let it a value, and run the machine before Step", tape.Name(in.node), err)
	}
	raw := bytesOf(flat)
	if bytes.Equal(raw, in.now) {
		return raw, nil
	}
	if err := tape.CheckFinite(flat, tape.Len(flat)/rowsOf(in.node)); err != nil {
		return nil, fmt.Errorf("input %s, in this batch: %w", tape.Name(in.node), err)
	}
	return raw, nil
}

// take notes the value that read returned.
func (in *input) take(raw []byte) {
	in.changed = in.now != nil && !bytes.Equal(raw, in.now)
	if in.changed || in.now == nil {
		in.before, in.now = in.now, in.before
		in.now = append(in.now[:0], raw...)
	}
	in.changedBefore = in.changedBefore || in.changed
}

// rowsOf returns the length of a node's first axis.
func rowsOf(node *gorgonia.Node) int {
	if shape := node.Shape(); len(shape) > 0 {
		return shape[0]
	}
	return 1
}

// bytesOf returns the memory of a slice of numbers.
func bytesOf(flat any) []byte {
	v := reflect.ValueOf(flat)
	return unsafe.Slice((*byte)(v.UnsafePointer()), v.Len()*int(v.Type().Elem().Size()))
}

// scalarOf returns the number in a scalar value, or NaN.
func scalarOf(value gorgonia.Value) float64 {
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

// numbersOf undoes bytesOf.
func numbersOf(raw []byte, dtype tensor.Dtype) any {
	return reflect.SliceAt(dtype.Type, unsafe.Pointer(unsafe.SliceData(raw)), len(raw)/int(dtype.Size())).Interface()
}

func (in *input) isTensor() bool { return !in.node.IsScalar() }

func (in *input) latest() []byte { return in.now }

func (in *input) previous() []byte {
	if in.changed {
		return in.before
	}
	return in.now
}
