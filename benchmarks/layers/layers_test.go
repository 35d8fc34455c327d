package main

import (
	"testing"

	"github.com/stretchr/testify/require"
)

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
