package neon

import (
	"fmt"
	"slices"
)

// class is a file of registers.
type class struct {
	prefix  string
	numbers []int // that a function may use
}

var (
	// R18 belongs to the system on macOS and Windows, R27 to the assembler and
	// R28 to the runtime. R29 and R30 are the frame pointer and the link.
	integers = &class{"R", slices.Delete(upTo(27), 18, 19)}
	vectors  = &class{"V", upTo(32)}
)

func upTo(n int) []int {
	numbers := make([]int, n)
	for i := range numbers {
		numbers[i] = i
	}
	return numbers
}

// register is a virtual register, until allocate gives it a number.
type register struct {
	class       *class
	number      int
	first, last int // the instructions between which it holds a value
}

func newInteger() *register { return &register{class: integers} }
func newVector() *register  { return &register{class: vectors} }

func (r *register) Asm() string { return fmt.Sprint(r.class.prefix, r.number) }

// view is a vector register under another name, such as V1.S4 or F1.
type view struct {
	*register
	format string
}

func (v view) Asm() string { return fmt.Sprintf(v.format, v.number) }

func (r *register) as(arrangement string) view { return view{r, "V%d." + arrangement} }
func (r *register) bytes() view                { return r.as("B16") }
func (r *register) float() view                { return view{r, "F%d"} }

// allocate numbers the registers in one pass over a function's code. It never spills.
func allocate(code []instruction) error {
	all := lifetimes(code)
	var live []*register
	for _, r := range all {
		// An instruction reads its operands before it writes, so a register
		// that it reads for the last time can take its result.
		live = slices.DeleteFunc(live, func(l *register) bool { return l.last <= r.first && l.first < r.first })
		choices := r.class.numbers
		if at := code[r.first]; at.isCopy {
			choices = append([]int{at.registers[0].number}, choices...)
		}
		free := slices.IndexFunc(choices, func(number int) bool {
			return !slices.ContainsFunc(live, func(l *register) bool { return l.class == r.class && l.number == number })
		})
		if free < 0 {
			return fmt.Errorf("the code needs more than %d %s registers", len(r.class.numbers), r.class.prefix)
		}
		r.number, live = choices[free], append(live, r)
	}
	return nil
}

// lifetimes returns the registers in order of appearance, with first and last
// set. A value that enters a loop lives until the loop's end.
func lifetimes(code []instruction) []*register {
	var all []*register
	seen, labels := map[*register]bool{}, map[string]int{}
	for i, at := range code {
		for _, r := range at.registers {
			if !seen[r] {
				seen[r], r.first, all = true, i, append(all, r)
			}
			r.last = i
		}
		if at.label != "" {
			labels[at.label] = i
		}
		if top, isLoop := labels[at.target]; isLoop {
			for _, r := range all {
				if r.first < top && r.last > top {
					r.last = i
				}
			}
		}
	}
	return all
}
