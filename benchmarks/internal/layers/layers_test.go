package layers

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
)

func TestTheDigitsNetCompilesAndItsProductsAreCounted(t *testing.T) {
	m := digits.build(1)
	require.EqualValues(t, 2*(2*784*9*16+3*196*144*32+3*1568*10), m.flops)
	require.NoError(t, bench.Try(func() { gradientOf(m, digits.invent(batch)) }))
}

func BenchmarkGradient(b *testing.B) {
	for _, n := range nets {
		b.Run(n.name, func(b *testing.B) {
			gradient := gradientOf(n.build(1), n.invent(batch))
			b.ReportAllocs()
			for b.Loop() {
				gradient()
			}
		})
	}
}
