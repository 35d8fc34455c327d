package dataset_test

import (
	"fmt"
	"log"
	"strings"

	"github.com/fourwd-catalyst/fourwd/dataset"
)

func ExampleRead() {
	const file = "length;width;kind\n1,5;10;cat\n2,5;30;dog\n3,5;20;Cat\n"
	set, err := dataset.Read[float32](strings.NewReader(file), "pets.csv", dataset.Options{})
	if err != nil {
		log.Fatal(err)
	}
	scaling, err := dataset.FitScaling(set, dataset.MinMax)
	if err != nil {
		log.Fatal(err)
	}
	if err := set.Rescale(scaling); err != nil {
		log.Fatal(err)
	}
	signs, err := set.Signs("dog")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(set.Layout.Names, set.X, signs)
	// Output: [length width] [0 0 0.5 1 1 0.5] [-1 1 -1]
}
