package compare_test

import (
	"context"
	"fmt"
	"log"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/compare"
)

func ExampleRun() {
	m := newModel(gorgonia.Float32, 0)
	ctx, cost, params, x, y := context.Background(), m.cost, m.params, m.x, m.y
	trainX, trainY, testX, testY := m.train[x], m.train[y], m.heldOut[x], m.heldOut[y]

	result, err := compare.Run(ctx, cost, params, compare.Config{
		Data:       map[*gorgonia.Node]tensor.Tensor{x: trainX, y: trainY},
		HeldOut:    map[*gorgonia.Node]tensor.Tensor{x: testX, y: testY},
		Optimizers: []string{"fourwd", "soap", "muon", "gorgonia-adam:0.001"},
		Passes:     20,
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Print(result) // the table
	if err := result.Save("comparison"); err != nil {
		log.Fatal(err)
	}
}
