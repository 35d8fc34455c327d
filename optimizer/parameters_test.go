package optimizer_test

import (
	"fmt"
	"log"
	"os"
	"path/filepath"

	"gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/optimizer"
)

func ExampleSaveWeights() {
	dir, err := os.MkdirTemp("", "model")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)
	path := filepath.Join(dir, "line.weights")

	g := gorgonia.NewGraph()
	w := gorgonia.NewVector(g, gorgonia.Float64, gorgonia.WithName("w"), gorgonia.WithShape(3), gorgonia.WithInit(gorgonia.RangedFrom(1)))
	b := gorgonia.NewScalar(g, gorgonia.Float64, gorgonia.WithName("b"), gorgonia.WithValue(0.5))
	if err := optimizer.SaveWeights(path, w, b); err != nil {
		fmt.Println(err)
	}

	// Another program builds the model again. Named nodes may come in any order.
	g = gorgonia.NewGraph()
	w = gorgonia.NewVector(g, gorgonia.Float64, gorgonia.WithName("w"), gorgonia.WithShape(3))
	b = gorgonia.NewScalar(g, gorgonia.Float64, gorgonia.WithName("b"))
	if err := optimizer.LoadWeights(path, b, w); err != nil {
		fmt.Println(err)
	}
	fmt.Println(w.Value().Data(), b.Value().Data())
	// Output: [1 2 3] 0.5
}
