package predictor_test

import (
	"fmt"
	"log"
	"strings"

	"github.com/fourwd-catalyst/fourwd/dataset"
	"github.com/fourwd-catalyst/fourwd/predictor"
)

func Example() {
	file := strings.NewReader("width,length\n14,3\n2,1\n")

	model, err := predictor.Load("testdata/version1.model")
	if err != nil {
		log.Fatal(err)
	}
	rows, err := dataset.Read[float64](file, "new.csv", dataset.Options{Like: &model.Layout})
	if err != nil {
		log.Fatal(err)
	}
	predictions, err := model.Predict(rows.X)
	if err != nil {
		log.Fatal(err)
	}
	for _, p := range predictions {
		fmt.Printf("%s %.2f\n", p.Label, p.Probabilities)
	}
	// Output:
	// dog [0.12 0.88]
	// cat [0.91 0.09]
}
