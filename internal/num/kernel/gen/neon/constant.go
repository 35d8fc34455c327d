package neon

import (
	"fmt"
	"slices"
	"strings"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel/gen/isa"
)

// pool holds one function's constants. They are loaded where they are used: a
// multiply-add overwrites its addend, so a polynomial needs a copy of every
// coefficient anyway, and a load leaves the arithmetic pipelines free.
type pool struct {
	symbol string
	base   *register
	words  []uint64 // two for each vector
}

// constant is an offset in the pool.
type constant int

func (c constant) Asm() string { return fmt.Sprint(int(c)) }

// add returns the place of the words, which fill whole vectors.
func (p *pool) add(words ...uint64) constant {
	for i := 0; i+len(words) <= len(p.words); i += 2 {
		if slices.Equal(p.words[i:i+len(words)], words) {
			return constant(8 * i)
		}
	}
	p.words = append(p.words, words...)
	return constant(8 * (len(p.words) - len(words)))
}

func (p *pool) print(w *strings.Builder) {
	if len(p.words) == 0 {
		return
	}
	fmt.Fprintln(w)
	for i, word := range p.words {
		fmt.Fprintf(w, "DATA %s+%d(SB)/8, $0x%016x\n", p.symbol, 8*i, word)
	}
	fmt.Fprintf(w, "GLOBL %s(SB), RODATA|NOPTR, $%d\n", p.symbol, 8*len(p.words))
}

func (m *machine) Constant(bits uint64) isa.Operand {
	word := pick(m, bits<<32|bits, bits)
	return m.pool.add(word, word)
}

func (m *machine) IsConstant(a isa.Operand) bool {
	_, ok := a.(constant)
	return ok
}
