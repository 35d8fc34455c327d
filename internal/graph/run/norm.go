package run

import (
	"gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/internal/graph/ops"
)

// SetStatistics is [tape.SetStatistics] on the compiled program.
func (p *Program[T]) SetStatistics(x []T) error {
	if len(p.Norms) == 0 {
		return nil
	}
	m, found := p.machineFor(p.Statistics()...), map[*gorgonia.Node][]T{}
	m.begin(x, 1)
	return ops.AverageStatistics(p.Data.Len, func(row int) (map[*gorgonia.Node][]T, error) {
		m.runTile([]int{row}, 0)
		for _, n := range p.Norms {
			found[n.Node] = m.at(n.Statistics)
		}
		return found, m.fault
	})
}
