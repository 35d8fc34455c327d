package weightfile

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
)

// A file holds, with numbers little-endian:
//
//	magic
//	uint32  the version
//	uint64  the length of the index
//	the index, which is a [contents] in JSON
//	the values of each array of the index in turn, row-major
//	the SHA-256 of everything before
//
// Every version must keep the magic, the version and the checksum where they are.
const (
	magic   = "fourwd weights\n"
	version = 1
)

type header struct {
	Version  uint32
	IndexLen uint64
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
	start, _ := binary.Append([]byte(magic), binary.LittleEndian, header{version, uint64(len(index))})
	parts, sum := [][]byte{start, index}, sha256.New()
	for _, a := range c.arrays() {
		parts = append(parts, a.values)
	}
	for _, part := range parts {
		if _, err := io.MultiWriter(w, sum).Write(part); err != nil {
			return err
		}
	}
	_, err = w.Write(sum.Sum(nil))
	return err
}

const mendDamage = "restore it from a copy, or save the weights again"

// read looks at the start before it takes in the rest, so that a large file of another kind costs nothing.
func read(r io.Reader) (contents, error) {
	var file bytes.Buffer
	if _, err := file.ReadFrom(io.LimitReader(r, int64(len(magic)))); err != nil {
		return contents{}, err
	}
	switch start := file.Bytes(); {
	case string(start) == "fourwd checkpoint"[:len(magic)]:
		return contents{}, errors.New("it is a checkpoint of Fit; give it to WithCheckpoint")
	case !bytes.HasPrefix([]byte(magic), start):
		return contents{}, errors.New("it is not a file of weights, or its start is damaged; name a file that SaveWeights wrote")
	}
	if _, err := file.ReadFrom(r); err != nil {
		return contents{}, err
	}
	return decode(file.Bytes())
}

func decode(file []byte) (c contents, err error) {
	var h header
	start, end := len(magic)+binary.Size(h), len(file)-sha256.Size
	if end < start {
		return c, fmt.Errorf("it is cut off after %d bytes; %s", len(file), mendDamage)
	}
	if sha256.Sum256(file[:end]) != [sha256.Size]byte(file[end:]) {
		return c, errors.New("its checksum is wrong, so it is damaged or cut off; " + mendDamage)
	}
	if _, _ = binary.Decode(file[len(magic):], binary.LittleEndian, &h); h.Version != version {
		return c, fmt.Errorf("it has format version %d, and this release reads version %d; upgrade fourwd", h.Version, version)
	}
	body, unsound := file[start:end], errors.New("its index does not describe its values; "+mendDamage)
	if h.IndexLen > uint64(len(body)) || json.Unmarshal(body[:h.IndexLen], &c) != nil {
		return c, unsound
	}
	values := body[h.IndexLen:]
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
