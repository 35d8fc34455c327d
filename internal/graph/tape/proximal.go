package tape

import (
	"fmt"

	"gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/internal/graph/analysis"
	"github.com/fourwd-catalyst/fourwd/internal/graph/ops"
)

// Proximal is a new graph for cost + Σₗ κₗ/2·‖wₗ − centerₗ‖².
type Proximal struct {
	Cost                    *gorgonia.Node
	Params, Centers, Kappas gorgonia.Nodes

	// Inputs maps each input and constant of the original graph to its
	// counterpart, an input that holds a copy of any value that it had.
	Inputs map[*gorgonia.Node]*gorgonia.Node
}

// NewProximal builds the graph, with each center at its parameter's value and
// each κ at 0. The term cannot be added to cost's own graph: that would change
// the user's graph, and after gorgonia.Grad it would silently get no gradient.
func NewProximal(cost *gorgonia.Node, params gorgonia.Nodes) (_ *Proximal, err error) {
	defer ops.Rescue(&err)
	r, overwritten := newReplica(), ops.SetOf(analysis.Overwritten(ops.Walk(cost)))
	p := &Proximal{Inputs: map[*gorgonia.Node]*gorgonia.Node{}}
	scalar := func(name string, v float64) *gorgonia.Node {
		if cost.Dtype() == gorgonia.Float32 {
			return r.input(cost, name, []float32{float32(v)})
		}
		return r.input(cost, name, []float64{v})
	}
	copyLeaf := func(n *gorgonia.Node, name string) *gorgonia.Node {
		if flat, err := ops.Read(n); err == nil {
			return r.input(n, name, ops.Clone(n, flat))
		}
		return r.input(n, name, nil)
	}
	err = r.replay(gorgonia.Nodes{cost}, func(n *gorgonia.Node, operands gorgonia.Nodes) (*gorgonia.Node, error) {
		if !ops.IsLeaf(n) {
			return r.copyOp(n, operands)
		}
		p.Inputs[n] = copyLeaf(n, ops.Name(n))
		if overwritten[n] && n.Dtype() == cost.Dtype() {
			return gorgonia.HadamardProd(p.Inputs[n], scalar("one", 1)) // a copy for a plain machine to overwrite
		}
		return p.Inputs[n], nil
	})
	if err != nil {
		return nil, err
	}

	p.Cost = r.of[cost]
	half := scalar("half", 0.5)
	for _, param := range params {
		w, center, kappa := p.Inputs[param], copyLeaf(param, "center of "+ops.Name(param)), scalar("κ of "+ops.Name(param), 0)
		p.Params, p.Centers, p.Kappas = append(p.Params, w), append(p.Centers, center), append(p.Kappas, kappa)
		distance, err := squaredDistance(w, center)
		if err != nil {
			return nil, fmt.Errorf("the κ term of %s: %w", ops.Name(param), err)
		}
		term := gorgonia.Must(gorgonia.HadamardProd(gorgonia.Must(gorgonia.HadamardProd(kappa, half)), distance))
		p.Cost = gorgonia.Must(gorgonia.Add(p.Cost, term))
	}
	return p, nil
}

func squaredDistance(a, b *gorgonia.Node) (*gorgonia.Node, error) {
	squares := gorgonia.Must(gorgonia.Square(gorgonia.Must(gorgonia.Sub(a, b))))
	if squares.IsScalar() {
		return squares, nil
	}
	// Sum's gradient is wrong for some 4-D shapes, and right for every vector.
	return gorgonia.Sum(gorgonia.Must(gorgonia.Reshape(squares, []int{ops.Size(a.Shape())})))
}
