package models_test

import (
	"context"
	"fmt"
	"log"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/models"
)

// One atom learns the direction that lies between two signals.
func ExampleDictionary() {
	signals := []float64{
		0.6, 0.8,
		0.8, 0.6,
	}
	spec := models.DictionarySpec{Features: 2, Atoms: 1, L1: 0.25, L2: 1e-5}
	dictionary, err := models.NewDictionary(spec, signals, 1)
	if err != nil {
		log.Fatal(err)
	}
	if _, err := dictionary.Fit(context.Background(), signals, catalyst.Settings[float64]{}); err != nil {
		log.Fatal(err)
	}
	codes, err := dictionary.Encode(signals)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("atom %.3f, codes %.3f\n", dictionary.Weights(), codes)
	// Output: atom [0.707 0.707], codes [0.740 0.740]
}
