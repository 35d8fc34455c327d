package main

import (
	"testing"

	"github.com/stretchr/testify/require"
	G "gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/optimizer"
)

func TestEveryProgramTrains(t *testing.T) {
	for _, p := range programs {
		t.Run(p.name, func(t *testing.T) {
			loss := func(steps int) float64 {
				p.steps = steps
				o, err := p.run(1, func(options []optimizer.Option) G.Solver { return optimizer.New(options...) })
				require.NoError(t, err)
				return o.loss
			}
			trained := loss(p.steps / 20)
			require.Less(t, trained, 0.8*loss(0))
		})
	}
}
