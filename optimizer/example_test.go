package optimizer_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/optimizer"
)

// The examples fit y = 2·x₀ − 3·x₁ with a graph that takes two rows at a time.
var (
	allX = tensor.New(tensor.WithShape(6, 2), tensor.WithBacking([]float64{1, 0, 0, 1, 1, 1, 2, 1, 1, 2, 3, 1}))
	allY = tensor.New(tensor.WithBacking([]float64{2, -3, -1, 1, -4, 3}))
)

func linearModel() (x, y, w, cost *gorgonia.Node) {
	g := gorgonia.NewGraph()
	x = gorgonia.NewMatrix(g, gorgonia.Float64, gorgonia.WithShape(2, 2), gorgonia.WithName("x"))
	y = gorgonia.NewVector(g, gorgonia.Float64, gorgonia.WithShape(2), gorgonia.WithName("y"))
	w = gorgonia.NewVector(g, gorgonia.Float64, gorgonia.WithShape(2), gorgonia.WithName("w"), gorgonia.WithInit(gorgonia.Zeroes()))
	miss := gorgonia.Must(gorgonia.Sub(gorgonia.Must(gorgonia.Mul(x, w)), y))
	return x, y, w, gorgonia.Must(gorgonia.Mean(gorgonia.Must(gorgonia.Square(miss))))
}

func batchOf(all *tensor.Dense, step int) tensor.Tensor {
	view, err := all.Slice(gorgonia.S(step%3*2, step%3*2+2))
	check(err)
	return view
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func ExampleSolver_Step() {
	x, y, w, cost := linearModel()
	params := gorgonia.Nodes{w}
	_, err := gorgonia.Grad(cost, params...)
	check(err)
	vm := gorgonia.NewTapeMachine(cost.Graph())
	defer vm.Close()

	solver := optimizer.New() // was gorgonia.NewAdamSolver(...)
	for step := range 300 {
		check(gorgonia.Let(x, batchOf(allX, step)))
		check(gorgonia.Let(y, batchOf(allY, step)))
		check(vm.RunAll())
		check(solver.Step(gorgonia.NodesToValueGrads(params)))
		vm.Reset()
	}
	fmt.Printf("%.3f\n", w.Value().Data())
	// Output: [2.000 -3.000]
}

func ExampleSolver_MarshalBinary() {
	dir, err := os.MkdirTemp("", "loop")
	check(err)
	defer os.RemoveAll(dir)
	weightsPath, solverPath := filepath.Join(dir, "weights"), filepath.Join(dir, "solver")

	// program builds the graph, and returns its parameters and its loop.
	program := func() (gorgonia.Nodes, func(gorgonia.Solver)) {
		x, y, w, cost := linearModel()
		_, err := gorgonia.Grad(cost, w)
		check(err)
		vm := gorgonia.NewTapeMachine(cost.Graph())
		return gorgonia.Nodes{w}, func(solver gorgonia.Solver) {
			for step := range 150 {
				check(gorgonia.Let(x, batchOf(allX, step)))
				check(gorgonia.Let(y, batchOf(allY, step)))
				check(vm.RunAll())
				check(solver.Step([]gorgonia.ValueGrad{w}))
				vm.Reset()
			}
		}
	}

	params, train := program()
	solver := optimizer.New()
	train(solver)
	check(optimizer.SaveWeights(weightsPath, params...))
	state, err := solver.MarshalBinary()
	check(err)
	check(os.WriteFile(solverPath, state, 0o600))

	params, train = program()
	check(optimizer.LoadWeights(weightsPath, params...))
	state, err = os.ReadFile(solverPath)
	check(err)
	solver = optimizer.New()
	check(solver.UnmarshalBinary(state))
	train(solver)
	fmt.Printf("%.3f\n", params[0].Value().Data())
	// Output: [2.000 -3.000]
}

func ExampleSolver_Fit() {
	x, y, w, cost := linearModel()

	solver := optimizer.New(optimizer.WithData(x, allX), optimizer.WithData(y, allY), optimizer.WithTolerance(1e-5))
	result, err := solver.Fit(context.Background(), cost, gorgonia.Nodes{w})
	check(err)
	fmt.Printf("%.3f %v, %s\n", w.Value().Data(), result.Status, result.Evaluator)
	// Output: [2.000 -3.000] converged, compiled
}

func ExampleWithHoldout() {
	x, y, w, cost := linearModel()
	params := gorgonia.Nodes{w}

	solver := optimizer.New(optimizer.WithData(x, allX), optimizer.WithData(y, allY), optimizer.WithHoldout(0.1))
	result, err := solver.Fit(context.Background(), cost, params)
	check(err)
	fmt.Printf("%.1f, held-out loss %.1f\n", w.Value().Data(), result.ValidationLoss)
	// Output: [2.0 -3.0], held-out loss 0.0
}

func ExampleWithPaperSchedule() {
	x, y, w, cost := linearModel()
	params := gorgonia.Nodes{w}

	solver := optimizer.New(optimizer.WithData(x, allX), optimizer.WithData(y, allY), optimizer.WithPaperSchedule())
	result, err := solver.Fit(context.Background(), cost, params)
	check(err)
	fmt.Printf("%.1f by %s\n", w.Value().Data(), result.Algorithm)
	// Output: [2.0 -3.0] by SVRG in the Adaptive scheme, on the Paper schedule
}

func ExampleWithPenalty() {
	x, y, w, cost := linearModel()

	solver := optimizer.New(
		optimizer.WithData(x, allX), optimizer.WithData(y, allY),
		optimizer.WithPenalty(catalyst.NonNegative(), w),
	)
	_, err := solver.Fit(context.Background(), cost, gorgonia.Nodes{w})
	check(err)
	fmt.Printf("%.3f\n", w.Value().Data())
	// Output: [0.500 0.000]
}

func ExampleWithSettings() {
	x, y, w, cost := linearModel()

	solver := optimizer.New(
		optimizer.WithData(x, allX), optimizer.WithData(y, allY),
		optimizer.WithMethod(catalyst.AdaGrad),
		optimizer.WithSettings(func(s *catalyst.Settings[float64]) { s.Rate = 2 }),
	)
	_, err := solver.Fit(context.Background(), cost, gorgonia.Nodes{w})
	check(err)
	fmt.Printf("%.3f\n", w.Value().Data())
	// Output: [2.000 -3.000]
}

func ExampleWithValidation() {
	x, y, w, cost := linearModel()
	heldOutX := tensor.New(tensor.WithShape(3, 2), tensor.WithBacking([]float64{1, 0, 0, 1, 1, 1}))
	heldOutY := tensor.New(tensor.WithBacking([]float64{1, -1, 0}))

	solver := optimizer.New(
		optimizer.WithData(x, allX), optimizer.WithData(y, allY),
		optimizer.WithValidation(x, heldOutX), optimizer.WithValidation(y, heldOutY),
		optimizer.WithPatience(3),
	)
	result, err := solver.Fit(context.Background(), cost, gorgonia.Nodes{w})
	check(err)
	fmt.Println(result.Status, result.ValidationLoss < 1) // it is 2 at the training optimum
	// Output: stopped true
}

func ExampleWithCheckpoint() {
	folder, err := os.MkdirTemp("", "example")
	check(err)
	defer os.RemoveAll(folder)
	path := filepath.Join(folder, "run.checkpoint")

	for _, passes := range []float64{10, 300} { // the second run carries on from the first
		x, y, w, cost := linearModel()
		solver := optimizer.New(
			optimizer.WithData(x, allX), optimizer.WithData(y, allY),
			optimizer.WithCheckpoint(path), optimizer.WithMaxPasses(passes),
		)
		result, err := solver.Fit(context.Background(), cost, gorgonia.Nodes{w})
		check(err)
		fmt.Println(result.Loss < 1e-10)
	}
	// Output:
	// false
	// true
}
