package autodiff_test

import (
	"context"
	"errors"
	"fmt"
	"log"

	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/autodiff"
	"github.com/fourwd-catalyst/fourwd/catalyst"
)

// Five rows go through a graph that takes two at a time.
func ExampleNew() {
	g := G.NewGraph()
	x := G.NewVector(g, G.Float64, G.WithName("x"), G.WithShape(2))
	y := G.NewVector(g, G.Float64, G.WithName("y"), G.WithShape(2))
	w := G.NewScalar(g, G.Float64, G.WithName("w"), G.WithValue(0.0))
	cost := G.Must(G.Mean(G.Must(G.Square(G.Must(G.Sub(G.Must(G.Mul(x, w)), y))))))

	objective, err := autodiff.New[float64](cost, G.Nodes{w}, autodiff.Config{Data: map[*G.Node]tensor.Tensor{
		x: tensor.New(tensor.WithBacking([]float64{1, 2, 3, 4, 5})),
		y: tensor.New(tensor.WithBacking([]float64{3, 6, 9, 12, 15})),
	}})
	if err != nil {
		log.Fatal(err)
	}
	weights := objective.InitialWeights()
	if _, err := catalyst.Minimize(context.Background(), objective, weights, catalyst.Settings[float64]{}); err != nil {
		log.Fatal(err)
	}
	evaluator, _ := objective.Evaluator()
	fmt.Printf("%d rows, %s, w = %.2f\n", objective.Len(), evaluator, weights[0])
	// Output: 5 rows, compiled, w = 3.00
}

func ExampleNewProximalGraph() {
	w := G.NewScalar(G.NewGraph(), G.Float64, G.WithName("w"), G.WithValue(3.0))
	subproblem, err := autodiff.NewProximalGraph(G.Must(G.Square(w)), G.Nodes{w})
	if err != nil {
		log.Fatal(err)
	}
	err = errors.Join(
		G.Let(subproblem.Centers[0], 1.0),
		G.Let(subproblem.Kappas[0], 10.0),
		G.NewTapeMachine(subproblem.Cost.Graph()).RunAll(),
	)
	fmt.Println(subproblem.Cost.Value(), err) // 3² + 10/2·(3 − 1)²
	// Output: 29 <nil>
}

func ExampleCheckGradient() {
	w := G.NewVector(G.NewGraph(), G.Float64, G.WithName("w"), G.WithShape(3), G.WithInit(G.ValuesOf(2.0)))
	cost := G.Must(G.Sum(G.Must(G.Log2(w))))

	err := autodiff.CheckGradient(cost, G.Nodes{w}, autodiff.Config{})
	if wrong, ok := errors.AsType[*autodiff.GradientError](err); ok {
		fmt.Println(wrong.Node.Op())
	}
	// Output: log2
}
