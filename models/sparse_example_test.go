package models_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/dataset"
	"github.com/fourwd-catalyst/fourwd/models"
	"github.com/fourwd-catalyst/fourwd/optimizer"
)

func checked[V any](value V, err error) V {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

// Logistic regression with L1 on sparse rows, where only words 7 and 90000 tell the classes apart.
func ExampleNetwork_Targets() {
	ctx, file := context.Background(), strings.NewReader("1 3:1 7:1\n1 5:1 7:1\n-1 3:1 90000:1\n-1 5:1 90000:1\n")

	set := checked(dataset.Read[float64](file, "words.svm", dataset.Options{Storage: dataset.KeepSparse}))
	net := checked(models.NewNetwork[float64](models.Logistic(set.Features), 1))
	graph := checked(net.Graph(models.DefaultBatch))
	y := checked(net.Targets(checked(set.Signs("1"))))
	solver := optimizer.New(
		optimizer.WithData(graph.X, set.Sparse), optimizer.WithData(graph.Y, y),
		optimizer.WithPenalty(catalyst.L1(0.05), graph.Params[0]),
	)
	checked(solver.Fit(ctx, graph.Cost, graph.Params))
	probabilities := checked(net.PredictSparse(set.Sparse))

	fmt.Printf("%.2f\n", probabilities)
	fmt.Println(net.Weights()[2], net.Weights()[4])
	// Output:
	// [0.90 0.90 0.10 0.10]
	// 0 0
}
