package catalyst_test

import (
	"context"
	"fmt"
	"log"

	"github.com/fourwd-catalyst/fourwd/catalyst"
)

// planeFit is least squares for y ≈ x[0]·a + x[1]·b. Each row is a, b, y.
type planeFit [][3]float64

func (f planeFit) Len() int { return len(f) }

func (f planeFit) Blocks() []catalyst.Block {
	return []catalyst.Block{{Name: "slopes", Rows: 2, Cols: 1}}
}

func (f planeFit) Eval(grad, x []float64, rows []int) (float64, error) {
	clear(grad)
	loss, n := 0.0, float64(len(rows))
	for _, i := range rows {
		a, b, y := f[i][0], f[i][1], f[i][2]
		residual := x[0]*a + x[1]*b - y
		loss += residual * residual / 2 / n
		if grad != nil {
			grad[0] += residual * a / n
			grad[1] += residual * b / n
		}
	}
	return loss, nil
}

// samples lie on y = 2a + 0.1b.
var samples = planeFit{{1, 1, 2.1}, {1, -1, 1.9}, {-1, 1, -1.9}, {-1, -1, -2.1}}

func ExampleMinimize() {
	x := []float64{0, 0}
	result, err := catalyst.Minimize(context.Background(), samples, x, catalyst.Settings[float64]{Tolerance: 1e-4})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v at %.2f\n", result.Status, x)
	// Output: converged at [2.00 0.10]
}

func ExampleL1() {
	x := []float64{0, 0}
	_, err := catalyst.Minimize(context.Background(), samples, x, catalyst.Settings[float64]{
		Method:    catalyst.SAGA,
		Penalties: []catalyst.Penalty{catalyst.L1(0.5)},
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f %v\n", x[0], x[1] == 0)
	// Output: 1.50 true
}

func ExampleCustomPenalty() {
	// The constraint x[0] = x[1] has no value, and its prox is a projection.
	tied := catalyst.CustomPenalty(nil, func(x []float64, _ float64) {
		mean := (x[0] + x[1]) / 2
		x[0], x[1] = mean, mean
	})
	x := []float64{0, 0}
	_, err := catalyst.Minimize(context.Background(), samples, x, catalyst.Settings[float64]{
		Schedule:  catalyst.Paper,
		Penalties: []catalyst.Penalty{tied},
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f\n", x)
	// Output: [1.05 1.05]
}

func ExampleSettings_observer() {
	_, err := catalyst.Minimize(context.Background(), samples, []float64{0, 0}, catalyst.Settings[float64]{
		Schedule:  catalyst.Paper,
		Lipschitz: []float64{2},
		Observer: func(it catalyst.Iteration) bool {
			fmt.Printf("iteration %d, passes %.0f\n", it.Index, it.Passes)
			return it.Index < 1
		},
	})
	if err != nil {
		log.Fatal(err)
	}
	// Output:
	// iteration 0, passes 1
	// iteration 1, passes 7
}

func ExampleSettings_baseline() {
	result, err := catalyst.Minimize(context.Background(), samples, []float64{0, 0}, catalyst.Settings[float64]{
		Method: catalyst.Adam, Rate: 0.1, BatchSize: 2, CosineDecay: true, MaxPasses: 50,
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Status, "after", result.Iterations, "epochs")
	// Output: budget spent after 50 epochs
}

func ExampleSettings_resume() {
	var saved []byte
	first := catalyst.Settings[float64]{
		MaxPasses: 10,
		Save:      func(state func() []byte) error { saved = state(); return nil },
	}
	if _, err := catalyst.Minimize(context.Background(), samples, []float64{0, 0}, first); err != nil {
		log.Fatal(err)
	}

	x := make([]float64, 2)
	if _, err := catalyst.Minimize(context.Background(), samples, x, catalyst.Settings[float64]{Resume: saved}); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f\n", x)
	// Output: [2.00 0.10]
}

// cyclic steps through the rows in order, for an objective of one block.
type cyclic struct{}

func (cyclic) Kappa(lipschitz float64, n int) float64 { return lipschitz / float64(n) }

func (cyclic) Solve(p *catalyst.Subproblem[float64], z []float64, epochs float64) error {
	grad, step := make([]float64, len(z)), 1/(p.Lipschitz[0]+p.Kappa[0])
	for t := range int(epochs * float64(p.Len())) {
		if _, err := p.Eval(grad, z, []int{t % p.Len()}); err != nil {
			return err
		}
		for j := range z {
			z[j] -= step * grad[j]
		}
		if err := p.Prox(z, []float64{step}); err != nil {
			return err
		}
	}
	return nil
}

func ExampleInnerMethod() {
	x := []float64{0, 0}
	if _, err := catalyst.Minimize(context.Background(), samples, x, catalyst.Settings[float64]{Inner: cyclic{}}); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f\n", x)
	// Output: [2.00 0.10]
}
