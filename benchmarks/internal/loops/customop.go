package loops

import (
	"fmt"
	"hash"
	"hash/fnv"
	"math"

	"github.com/chewxy/hm"
	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"
)

func customOp(l *loop) {
	out, x, y := regression(l, 1024, func(h *G.Node) *G.Node { return must(G.ApplyOp(softsign{}, h)) })
	l.noisy(y.rows, 0.2)
	l.cost, l.bind = meanSquare(out, y.node), true
	l.shuffled(x, y)
}

// softsign is the op x / (1 + |x|) on float64 tensors, or its derivative.
type softsign struct{ derivative bool }

func (op softsign) Do(inputs ...G.Value) (G.Value, error) {
	out := tensor.New(tensor.Of(G.Float64), tensor.WithShape(inputs[0].Shape()...))
	ys := out.Float64s()
	for i, x := range numbers(inputs[0]) {
		if d := 1 + math.Abs(x); op.derivative {
			ys[i] = 1 / (d * d)
		} else {
			ys[i] = x / d
		}
	}
	return out, nil
}

func (softsign) SymDiff(inputs G.Nodes, _, grad *G.Node) (G.Nodes, error) {
	slope, err := G.ApplyOp(softsign{derivative: true}, inputs[0])
	if err != nil {
		return nil, err
	}
	product, err := G.HadamardProd(slope, grad)
	return G.Nodes{product}, err
}

func (softsign) InferShape(inputs ...G.DimSizer) (tensor.Shape, error) {
	return inputs[0].(tensor.Shape).Clone(), nil
}

func (op softsign) Hashcode() uint32 {
	h := fnv.New32a()
	op.WriteHash(h)
	return h.Sum32()
}

func (op softsign) DiffWRT(int) []bool    { return []bool{!op.derivative} }
func (softsign) Arity() int               { return 1 }
func (softsign) Type() hm.Type            { return hm.NewFnType(hm.TypeVariable('a'), hm.TypeVariable('a')) }
func (softsign) ReturnsPtr() bool         { return false }
func (softsign) CallsExtern() bool        { return false }
func (softsign) OverwritesInput() int     { return -1 }
func (op softsign) WriteHash(h hash.Hash) { fmt.Fprint(h, op) }
func (op softsign) String() string        { return fmt.Sprintf("softsign(derivative=%t)", op.derivative) }
