// Dictionary learns the paper's dictionary of 8×8 patches from PNG or JPEG
// files, and draws its atoms, the most used first.
//
//	go run ./examples/dictionary [-patches N] [-passes P] [-out atoms.png] IMAGE...
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/signal"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/dataset"
	"github.com/fourwd-catalyst/fourwd/models"
)

const side = 8

func main() {
	count := flag.Int("patches", 100_000, "patches to learn from")
	passes := flag.Float64("passes", 60, "passes over the patches")
	out := flag.String("out", "atoms.png", "the PNG `file` to draw the atoms in")
	flag.Parse()
	log.SetFlags(0)
	if flag.NArg() == 0 {
		log.Fatal("name at least one PNG or JPEG file to learn from")
	}
	if err := run(flag.Args(), *count, *passes, *out); err != nil {
		log.Fatal(err)
	}
}

func run(paths []string, count int, passes float64, out string) error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	images, err := dataset.ReadImages(paths...)
	if err != nil {
		return err
	}
	patches, err := models.Patches[float32](images, side, count, 1)
	if err != nil {
		return err
	}
	dictionary, err := models.NewDictionary(models.PaperDictionary(), patches, 1)
	if err != nil {
		return err
	}
	_, err = dictionary.Fit(ctx, patches, catalyst.Settings[float32]{
		MaxPasses: passes,
		Observer: func(it catalyst.Iteration) bool {
			fmt.Printf("%6.1f passes %6.2f s  loss %.5f\n", it.Passes, it.Seconds, it.Loss)
			return true
		},
	})
	if err != nil && !errors.Is(err, context.Canceled) { // Ctrl-C keeps the best atoms so far
		return err
	}
	codes, err := dictionary.Encode(patches[:min(count, 10_000)*side*side])
	if err != nil {
		return err
	}
	if err := save(out, drawAtoms(dictionary, codes)); err != nil {
		return err
	}
	fmt.Println("drew the atoms in", out)
	return nil
}
