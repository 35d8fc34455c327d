package ops

import (
	"errors"
	"fmt"
	"reflect"
	"unsafe"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/internal/num/rawbytes"
)

// Flat returns the elements of v in row-major order, as a slice of its element
// type such as []float32 or []int. The slice is v's own memory if that is laid
// out so, and otherwise a copy.
func Flat(v gorgonia.Value) (any, error) {
	backing, scattered, err := storage(v)
	if err != nil || scattered == nil {
		return backing, err
	}
	flat := makeSlice(v.Dtype(), scattered.Size())
	dst, src, size := rawbytes.Bytes(flat), rawbytes.Bytes(backing), int(v.Dtype().Size())
	eachOffset(scattered, func(i, offset int) { copy(dst[i*size:][:size], src[offset*size:]) })
	return flat, nil
}

// Read returns the value of n as [Flat] does, once it has checked that the
// value is there and has n's element type and size.
func Read(n *gorgonia.Node) (any, error) { return ReadAs(n, n.Value()) }

// ReadAs is [Read] for a value that was computed for n.
func ReadAs(n *gorgonia.Node, v gorgonia.Value) (any, error) {
	flat, err := Flat(v)
	switch {
	case err != nil:
		return nil, err
	case v.Dtype() != n.Dtype():
		return nil, fmt.Errorf("its value is %v but the node is %v", v.Dtype(), n.Dtype())
	case Len(flat) != Size(n.Shape()):
		return nil, fmt.Errorf("its value has shape %v but the node has %v", v.Shape(), n.Shape())
	}
	return flat, nil
}

// Write overwrites v in place with flat, a row-major slice of the type and length
// that [Flat] returns. Flat must have succeeded on that value.
func Write(v gorgonia.Value, flat any) {
	backing, scattered, _ := storage(v)
	dst, src, size := rawbytes.Bytes(backing), rawbytes.Bytes(flat), int(v.Dtype().Size())
	if scattered == nil {
		copy(dst, src)
	} else {
		eachOffset(scattered, func(i, offset int) { copy(dst[offset*size:][:size], src[i*size:]) })
	}
}

// Size returns the number of elements in a shape; a scalar has one.
func Size(shape tensor.Shape) int {
	size := 1
	for _, length := range shape {
		size *= length
	}
	return size
}

// AsMatrix returns a shape as that of a matrix with a row for each index of its first axis.
func AsMatrix(shape tensor.Shape) (rows, cols int) {
	if len(shape) == 0 {
		return 1, 1
	}
	return shape[0], Size(shape[1:])
}

// Len returns the length of a slice from [Flat].
func Len(flat any) int { return reflect.ValueOf(flat).Len() }

// storage returns the memory behind v as a slice. If that is not simply v's
// elements in row-major order, it also returns the tensor that says where they are.
func storage(v gorgonia.Value) (backing any, scattered *tensor.Dense, err error) {
	if floats := plainFloats(v); floats != nil {
		return floats, nil, nil
	}
	if v == nil || reflect.ValueOf(v).Kind() == reflect.Pointer && reflect.ValueOf(v).IsNil() {
		return nil, nil, errors.New("it has no value")
	}
	if k := v.Dtype().Type; k == nil || k.Kind() > reflect.Complex128 {
		return nil, nil, fmt.Errorf("its elements are %v, not numbers", k)
	}
	switch v := v.(type) {
	case gorgonia.Scalar:
		return reflect.SliceAt(v.Dtype().Type, reflect.ValueOf(v).UnsafePointer(), 1).Interface(), nil, nil
	case *tensor.Dense:
		length := len(v.Raw) / int(v.Dtype().Size())
		backing = reflect.SliceAt(v.Dtype().Type, unsafe.Pointer(unsafe.SliceData(v.Raw)), length).Interface()
		if size := Size(v.Shape()); size <= 1 || length == size && !v.RequiresIterator() && v.DataOrder().IsRowMajor() {
			return reflect.ValueOf(backing).Slice(0, min(size, length)).Interface(), nil, nil
		}
		return backing, v, nil
	}
	return nil, nil, fmt.Errorf("it is a %T; use a *tensor.Dense", v)
}

// plainFloats returns the memory of a value that is floats in row-major order, or nil.
// Step reads every input and weight each time, and this spares it the reflection.
func plainFloats(v gorgonia.Value) any {
	switch v := v.(type) {
	case *gorgonia.F64:
		if v != nil {
			return unsafe.Slice((*float64)(v), 1)
		}
	case *gorgonia.F32:
		if v != nil {
			return unsafe.Slice((*float32)(v), 1)
		}
	case *tensor.Dense:
		if v == nil || len(v.Raw) == 0 || v.RequiresIterator() || !v.DataOrder().IsRowMajor() {
			return nil
		}
		first, size := unsafe.Pointer(&v.Raw[0]), Size(v.Shape())
		if v.Dtype() == tensor.Float64 && len(v.Raw) == 8*size {
			return unsafe.Slice((*float64)(first), size)
		} else if v.Dtype() == tensor.Float32 && len(v.Raw) == 4*size {
			return unsafe.Slice((*float32)(first), size)
		}
	}
	return nil
}

// eachOffset calls visit with each row-major position in t and its place in t's memory.
func eachOffset(t *tensor.Dense, visit func(i, offset int)) {
	shape, strides := t.Shape(), t.Strides()
	if len(strides) < len(shape) { // a row or column vector keeps a single stride
		shape = tensor.Shape{t.Size()}
	}
	index, offset := make([]int, len(shape)), 0
	for i := range t.Size() {
		visit(i, offset)
		for axis := len(shape) - 1; axis >= 0; axis-- {
			index[axis]++
			offset += strides[axis]
			if index[axis] < shape[axis] {
				break
			}
			offset -= strides[axis] * shape[axis]
			index[axis] = 0
		}
	}
}

func makeSlice(dtype tensor.Dtype, length int) any {
	return reflect.MakeSlice(reflect.SliceOf(dtype.Type), length, length).Interface()
}

// Clone copies a slice of n's element type.
func Clone(n *gorgonia.Node, flat any) any {
	clone := makeSlice(n.Dtype(), Len(flat))
	copy(rawbytes.Bytes(clone), rawbytes.Bytes(flat))
	return clone
}

// Blank returns zeros for every element of n.
func Blank(n *gorgonia.Node) any { return makeSlice(n.Dtype(), Size(n.Shape())) }

// Wrap returns a new value of n's shape whose memory is flat.
func Wrap(n *gorgonia.Node, flat any) gorgonia.Value {
	if len(n.Shape()) > 0 {
		return tensor.New(tensor.WithShape(n.Shape()...), tensor.WithBacking(flat))
	}
	switch flat := flat.(type) {
	case []float64:
		return (*gorgonia.F64)(&flat[0])
	case []float32:
		return (*gorgonia.F32)(&flat[0])
	case []int:
		return (*gorgonia.I)(&flat[0])
	case []int64:
		return (*gorgonia.I64)(&flat[0])
	case []int32:
		return (*gorgonia.I32)(&flat[0])
	case []byte:
		return (*gorgonia.U8)(&flat[0])
	case []bool:
		return (*gorgonia.B)(&flat[0])
	}
	return tensor.New(tensor.WithShape(), tensor.WithBacking(flat))
}

// RowsFirst takes values that are an array of stack × outer × rows × inner, and
// returns them as stack × rows × outer × inner. It copies only if the two differ.
func RowsFirst(n *gorgonia.Node, values any, outer, rows, inner int) any {
	if outer == 1 || rows == 1 {
		return values
	}
	moved, size := makeSlice(n.Dtype(), Len(values)), inner*int(n.Dtype().Size())
	dst, src := rawbytes.Bytes(moved), rawbytes.Bytes(values)
	for i := range len(src) / size {
		copy(dst[((i/(outer*rows)*rows+i%rows)*outer+i/rows%outer)*size:][:size], src[i*size:])
	}
	return moved
}
