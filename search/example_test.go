package search_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/fourwd-catalyst/fourwd/dataset"
	"github.com/fourwd-catalyst/fourwd/models"
	"github.com/fourwd-catalyst/fourwd/predictor"
	"github.com/fourwd-catalyst/fourwd/search"
)

func must[V any](value V, err error) V {
	check(err)
	return value
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

// From a table with text and missing cells to a model that can be saved.
func Example() {
	ctx := context.Background()
	file := strings.NewReader("weight,coat,kind\n" + strings.Repeat("4,tabby,cat\n,black,cat\n30,black,dog\n12,brown,dog\n", 10))

	set := must(dataset.Read[float32](file, "pets.csv", dataset.Options{Mixed: true}))
	encoder := must(dataset.FitEncoder(set))
	check(set.Encode(encoder))
	scaling := must(dataset.FitScaling(set, dataset.Auto))
	check(set.Rescale(scaling))

	data := search.Data[float32]{Task: models.Binary, Features: set.X, Labels: must(set.Signs("dog"))}
	result := must(search.Fit(ctx, data, search.Options{}))
	model := predictor.Model{
		Network: result.Network.Float64(), Layout: set.Layout, Encoder: encoder, Scaling: scaling,
		Target: predictor.Target{Classes: []string{"cat", "dog"}},
	}

	rows := must(dataset.Read[float64](strings.NewReader("coat,weight\ntabby,\nbrown,25\n"), "new.csv", dataset.Options{Like: &model.Layout}))
	for _, p := range must(model.Predict(rows.X)) {
		fmt.Println(p.Label)
	}
	// Output:
	// cat
	// dog
}
