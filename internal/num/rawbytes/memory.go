// Package rawbytes views slices of numbers as bytes and back, so that one loop can
// move, compare or hash values of any element type.
package rawbytes

import (
	"reflect"
	"unsafe"
)

// Bytes returns the memory of a slice of numbers.
func Bytes(numbers any) []byte {
	v := reflect.ValueOf(numbers)
	if !v.IsValid() {
		return nil
	}
	return unsafe.Slice((*byte)(v.UnsafePointer()), v.Len()*int(v.Type().Elem().Size()))
}

// Numbers undoes [Bytes].
func Numbers(raw []byte, element reflect.Type) any {
	return reflect.SliceAt(element, unsafe.Pointer(unsafe.SliceData(raw)), len(raw)/int(element.Size())).Interface()
}
