package main

import "github.com/fourwd-catalyst/fourwd/internal/num/kernel/gen/isa"

func (e *emitter) searches() {
	e.entry("combine", "(dst, x []T, rows [][]T, weights []T) T", func() {
		e.reduce([]string{"dst", "x"}, isa.Max, 0, func(c cursor, largest bundle) {
			const sliceBytes = 24
			sum := c.read("x")
			row, weight := e.Base("rows"), e.Base("weights")
			e.CountDown(e.Len("rows"), 1, func() {
				factor := e.Broadcast(weight)
				c.bases["row"] = e.LoadInteger(row)
				e.update(isa.AddProduct, sum, bundle{factor}, c.read("row"))
				e.Increase(row, sliceBytes)
				e.Increase(weight, e.Size)
			})
			c.write("dst", sum)
			e.update(isa.Max, largest, e.abs(sum), largest)
		})
	})
	e.entry("indexAbs", "(x []T, a T) int", func() {
		a := e.scalar("a")
		e.ReturnFirst("x", func(try func(mask, index isa.Operand, offset int)) {
			e.sweep([]string{"x"}, func(c cursor) {
				for i, size := range e.abs(c.read("x")) {
					try(e.Compare(isa.Equal, size, a[0]), c.index, i*e.Lanes())
				}
			})
		})
	})
}
