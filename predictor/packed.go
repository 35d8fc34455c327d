package predictor

import (
	"encoding/binary"
	"errors"
	"math"
	"slices"
)

// mostPlainInputs is the width up to which a model's numbers are written out as text.
const mostPlainInputs = 1 << 14

// packedLists holds a wide model's lists as bytes, which JSON writes in base64.
type packedLists struct {
	Used    []byte         `json:"used,omitempty"` // the gap before each feature, as a varint
	Offset  *packedNumbers `json:"offset,omitempty"`
	Factor  *packedNumbers `json:"factor,omitempty"`
	Weights *packedNumbers `json:"weights"`
}

// packedNumbers is a list without its zeros. Runs has varints that count, in turn,
// zeros and other numbers. Values has those others, little-endian, in floats of Bits.
type packedNumbers struct {
	Runs   []byte `json:"runs"`
	Bits   int    `json:"bits"`
	Values []byte `json:"values"`
}

var errPacking = errors.New("its packed numbers do not fit its network")

// pack moves the lists of c, and used, to c.Packed.
func (c *content) pack(used []int) error {
	if !allFinite(c.Offset, c.Factor, c.Weights) {
		return errors.New("a weight or a scale is not finite")
	}
	c.Packed = &packedLists{Offset: packNumbers(c.Offset), Factor: packNumbers(c.Factor), Weights: packNumbers(c.Weights)}
	c.Offset, c.Factor, c.Weights = nil, nil, nil
	last := -1
	for _, j := range used {
		c.Packed.Used, last = binary.AppendUvarint(c.Packed.Used, uint64(j-last-1)), j
	}
	return nil
}

// packNumbers takes 32 bits a number if that loses nothing, as after training in float32.
func packNumbers(numbers []float64) *packedNumbers {
	if len(numbers) == 0 {
		return nil
	}
	p := &packedNumbers{Bits: 32, Values: []byte{}}
	if slices.ContainsFunc(numbers, func(v float64) bool { return float64(float32(v)) != v }) {
		p.Bits = 64
	}
	for zeros := true; len(numbers) > 0; zeros = !zeros {
		run := 0
		for ; run < len(numbers) && numbers[run] == 0 == zeros; run++ {
			switch v := numbers[run]; {
			case zeros:
			case p.Bits == 32:
				p.Values = binary.LittleEndian.AppendUint32(p.Values, math.Float32bits(float32(v)))
			default:
				p.Values = binary.LittleEndian.AppendUint64(p.Values, math.Float64bits(v))
			}
		}
		p.Runs, numbers = binary.AppendUvarint(p.Runs, uint64(run)), numbers[run:]
	}
	return p
}

// used returns the list of used features, out of so many, or nil.
func (p *packedLists) used(features int) ([]int, error) {
	if p == nil || len(p.Used) == 0 {
		return nil, nil
	}
	list, err := varints(p.Used, features)
	for i := 1; i < len(list); i++ {
		list[i] += list[i-1] + 1
	}
	return list, err
}

// unpack fills in the lists of c, for a network of so many weights and a scaling of so many features.
func (c *content) unpack(weights, features int) error {
	if c.Packed == nil {
		return nil
	}
	var errs [3]error
	c.Weights, errs[0] = c.Packed.Weights.unpack(weights)
	c.Offset, errs[1] = c.Packed.Offset.unpack(features)
	c.Factor, errs[2] = c.Packed.Factor.unpack(features)
	return errors.Join(errs[:]...)
}

func (p *packedNumbers) unpack(length int) ([]float64, error) {
	const longest = 1 << 28 // as for a network's weights
	if p == nil {
		return nil, nil
	}
	runs, err := varints(p.Runs, min(length, longest))
	var total, stored int
	for i, run := range runs {
		total, stored = total+run, stored+i%2*run
	}
	if err != nil || total != length || p.Bits != 32 && p.Bits != 64 || len(p.Values) != stored*(p.Bits/8) {
		return nil, errPacking
	}
	numbers, values := make([]float64, 0, length), p.Values
	for i, run := range runs {
		from := len(numbers)
		numbers = numbers[:from+run]
		for at := from; i%2 == 1 && at < len(numbers); at, values = at+1, values[p.Bits/8:] {
			if p.Bits == 32 {
				numbers[at] = float64(math.Float32frombits(binary.LittleEndian.Uint32(values)))
			} else {
				numbers[at] = math.Float64frombits(binary.LittleEndian.Uint64(values))
			}
		}
	}
	return numbers, nil
}

// varints decodes numbers that add up to no more than a limit.
func varints(packed []byte, limit int) (list []int, err error) {
	for len(packed) > 0 {
		v, size := binary.Uvarint(packed)
		if size <= 0 || limit < 0 || v > uint64(limit) {
			return nil, errPacking
		}
		list, packed, limit = append(list, int(v)), packed[size:], limit-int(v)
	}
	return list, nil
}
