// Package mask draws dropout masks, and the numbers of random nodes, that depend
// only on a key, the node, the row of data and the unit. Every evaluator and every
// worker therefore sees the same draws for a row, whatever batch the row is in.
package mask

import (
	"math"
	"math/bits"
)

const (
	drawBits     = 16 // one 64-bit hash serves four units
	drawsPerWord = 64 / drawBits
	golden       = 0x9e3779b97f4a7c15
)

// Mask is the mask of one dropout node under one key.
type Mask struct {
	seed      uint64
	threshold uint64 // a unit is dropped if its draw is below this
	scale     float64
}

// New returns the mask that drops units with probability rate, rounded to a
// multiple of 2⁻¹⁶. node counts the dropout nodes from 0, in the order in
// which a depth-first walk from the cost, operands left to right, finishes them.
func New(key uint64, node int, rate float64) Mask {
	m := Mask{
		seed:      nodeSeed(key, node),
		threshold: uint64(math.Round(min(max(rate, 0), 1) * (1 << drawBits))),
	}
	if rate < 1 {
		m.scale = 1 / (1 - rate)
	}
	return m
}

// Fill writes the factors of one row's units: 0 for a dropped unit and
// 1/(1−rate) for a kept one. A value that has no rows, such as a weight
// matrix, is all one row, numbered 0.
func Fill[T float32 | float64](dst []T, m Mask, row int) {
	factor := [2]T{T(m.scale), 0}
	state := mix(m.seed + uint64(row)*golden)
	pick := func(word uint64) T { return factor[(word&(1<<drawBits-1)-m.threshold)>>63] }
	for ; len(dst) >= drawsPerWord; dst = dst[drawsPerWord:] {
		state += golden
		word := fold(state)
		dst[0], dst[1] = pick(word), pick(word>>drawBits)
		dst[2], dst[3] = pick(word>>(2*drawBits)), pick(word>>(3*drawBits))
	}
	word := fold(state + golden)
	for i := range dst {
		dst[i] = pick(word >> (i * drawBits))
	}
}

func nodeSeed(key uint64, node int) uint64 { return mix(mix(key+golden) + uint64(node)*golden) }

// mix is the SplitMix64 finaliser.
func mix(z uint64) uint64 {
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}

// fold is wyrand's output function, which needs a single multiplication.
func fold(z uint64) uint64 {
	hi, lo := bits.Mul64(z, z^0xe7037ed1a0b428db)
	return hi ^ lo
}
