package main

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestTheDigitsNetCompilesAndItsProductsAreCounted(t *testing.T) {
	m := digits.build(1)
	require.EqualValues(t, 2*(2*784*9*16+3*196*144*32+3*1568*10), m.flops)
	_, err := gradientOf(m, digits.invent(batch))
	require.NoError(t, err)
}

func BenchmarkGradient(b *testing.B) {
	for _, n := range nets {
		b.Run(n.name, func(b *testing.B) {
			gradient, err := gradientOf(n.build(1), n.invent(batch))
			require.NoError(b, err)
			b.ReportAllocs()
			for b.Loop() && err == nil {
				_, err = gradient()
			}
			require.NoError(b, err)
		})
	}
}
