package gradient

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestEvaluatorsTimeTheSameGradient(t *testing.T) {
	for _, n := range []net{{5, 7, 1}, {5, 7, 6, 3}} {
		c := compare(n, precisions[0], 1)
		require.Positive(t, c.tape.Norm)
		require.Error(t, c.check(timing{Norm: 1.01 * c.tape.Norm}))
	}
}

// BenchmarkGradient times the compiled evaluator beside Gorgonia's tape. Run it
// with -cpu 1, or the tape's matrix products use every core.
func BenchmarkGradient(b *testing.B) {
	for _, n := range nets {
		for _, p := range precisions {
			b.Run(n.String()+"/"+p.name+"/tape", func(b *testing.B) { benchmark(b, n, p.tape) })
			b.Run(n.String()+"/"+p.name+"/compiled", func(b *testing.B) { benchmark(b, n, p.compiled) })
		}
	}
}

func benchmark(b *testing.B, n net, build func(net) evaluator) {
	e := build(n)
	b.ReportAllocs()
	for b.Loop() {
		e.run()
	}
}
