package weightfile

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/store/frame"
)

// A file's body holds, with numbers little-endian:
//
//	uint64  the length of the index
//	the index, which is a [contents] in JSON
//	the values of each array of the index in turn, row-major
var format = frame.Format{
	Magic: "fourwd weights\n", Oldest: 1, Newest: 1, Subject: "it", Kind: "a file of weights",
	MendKind: "name a file that SaveWeights wrote", MendBytes: "restore it from a copy, or save the weights again",
}

type contents struct {
	Parameters []parameter `json:"parameters"`
	BatchNorms []batchNorm `json:"batchNorms,omitempty"`
}

type parameter struct {
	Name string `json:"name,omitempty"`
	array
}

// A batchNorm has two rows: the running means and the running variances.
type batchNorm struct {
	Scale int `json:"scale"` // the place among the parameters of its scale, or noScale
	array
}

const noScale = -1

type array struct {
	Type   string `json:"type"`
	Shape  []int  `json:"shape,omitempty"` // empty for a scalar
	values []byte
}

// typeSizes gives the bytes in an element of each type.
var typeSizes = map[string]int{"float32": 4, "float64": 8}

func (a array) String() string {
	if len(a.Shape) == 0 {
		return "a " + a.Type + " scalar"
	}
	return fmt.Sprintf("%s of shape %v", a.Type, a.Shape)
}

func (a array) fits(b array) bool { return a.Type == b.Type && slices.Equal(a.Shape, b.Shape) }

// set stores a []float32 or []float64.
func (a *array) set(flat any) {
	a.values, _ = binary.Append(nil, binary.LittleEndian, flat) // fails only for types of no fixed size
}

// get fills a slice of the array's type and length.
func (a array) get(flat any) { _, _ = binary.Decode(a.values, binary.LittleEndian, flat) }

// take cuts the array's values from the front of data, if its description is sound and they are there.
func (a *array) take(data []byte) (rest []byte, ok bool) {
	size, ok := typeSizes[a.Type]
	for _, length := range a.Shape {
		if length < 0 || length > 0 && size > len(data)/length {
			return nil, false
		}
		size *= length
	}
	if !ok || size > len(data) {
		return nil, false
	}
	a.values = data[:size]
	return data[size:], true
}

// arrays lists the arrays in the order of their values.
func (c contents) arrays() (all []*array) {
	for i := range c.Parameters {
		all = append(all, &c.Parameters[i].array)
	}
	for i := range c.BatchNorms {
		all = append(all, &c.BatchNorms[i].array)
	}
	return all
}

func (c contents) write(w io.Writer) error {
	index, err := json.Marshal(c)
	if err != nil {
		return err
	}
	parts := [][]byte{binary.LittleEndian.AppendUint64(nil, uint64(len(index))), index}
	for _, a := range c.arrays() {
		parts = append(parts, a.values)
	}
	_, err = w.Write(format.Seal(parts...))
	return err
}

// read looks at the start before it takes in the rest, so that a large file of another kind costs nothing.
func read(r io.Reader) (contents, error) {
	var file bytes.Buffer
	if _, err := file.ReadFrom(io.LimitReader(r, int64(len(format.Magic)))); err != nil {
		return contents{}, err
	}
	switch start := file.Bytes(); {
	case string(start) == "fourwd checkpoint"[:len(format.Magic)]:
		return contents{}, errors.New("it is a checkpoint of Fit; give it to WithCheckpoint")
	case !format.Begins(start):
		return contents{}, format.Foreign()
	}
	if _, err := file.ReadFrom(r); err != nil {
		return contents{}, err
	}
	return decode(file.Bytes())
}

func decode(file []byte) (c contents, err error) {
	body, _, err := format.Open(file)
	if err != nil {
		return c, err
	}
	var length uint64
	n, err := binary.Decode(body, binary.LittleEndian, &length)
	body, unsound := body[n:], format.Damaged(errors.New("its index does not describe its values"))
	if err != nil || length > uint64(len(body)) || json.Unmarshal(body[:length], &c) != nil {
		return c, unsound
	}
	values := body[length:]
	for _, a := range c.arrays() {
		var ok bool
		if values, ok = a.take(values); !ok {
			return c, unsound
		}
	}
	stray := func(b batchNorm) bool { return b.Scale < noScale || b.Scale >= len(c.Parameters) }
	if len(values) > 0 || slices.ContainsFunc(c.BatchNorms, stray) {
		return c, unsound
	}
	return c, nil
}
