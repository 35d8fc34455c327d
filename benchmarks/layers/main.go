// Command layers measures the CPU time of convolution, BatchNorm and attention on one thread,
// against PyTorch and Gorgonia's Adam. It prints Markdown tables.
//
// Usage:
//
//	layers [flags] gradient|pass|loop|mnist
package main

import (
	"flag"
	"io"
	"log"
	"os"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/python"
)

type settings struct {
	nets    []net
	python  string
	kernels [][]string // the choices to try for PyTorch

	images  string
	seeds   int
	adams   []string // each batch,rate,decay
	budgets []float64
}

var comparisons = map[string]func(io.Writer, settings) error{
	"gradient": compareGradients,
	"pass":     comparePasses,
	"loop":     compareLoops,
	"mnist":    compareOnDigits,
}

func main() {
	s := settings{kernels: python.KernelChoices()}
	flag.StringVar(&s.python, "python", "/usr/bin/python3", "a Python with PyTorch")
	only := flag.String("net", "", "time only the nets whose names hold this text")
	quick := flag.Bool("quick", false, "give PyTorch one setting instead of its best")
	flag.StringVar(&s.images, "images", "t10k-images-idx3-ubyte.gz", "mnist: the IDX file of images, with its labels beside it")
	flag.IntVar(&s.seeds, "seeds", 3, "mnist: the runs of each kind")
	adams := flag.String("adam", "32,0.001,constant 32,0.003,cosine 32,0.01,cosine 128,0.01,cosine",
		"mnist: the batch size, rate and decay of each Adam to try")
	budgets := flag.String("passes", "2 3 4 6 8", "mnist: the budgets of Fit to try")
	flag.Parse()
	s.adams, s.seeds = strings.Fields(*adams), max(s.seeds, 1)
	for _, text := range strings.Fields(*budgets) {
		passes, err := strconv.ParseFloat(text, 64)
		if err != nil {
			log.Fatalf("-passes: %v", err)
		}
		s.budgets = append(s.budgets, passes)
	}
	s.nets = slices.DeleteFunc(slices.Clone(nets), func(n net) bool { return !strings.Contains(n.name, *only) })
	if *quick {
		s.kernels = s.kernels[len(s.kernels)-1:]
	}
	compare := comparisons[flag.Arg(0)]
	if compare == nil {
		log.Fatal("name a comparison: gradient, pass, loop or mnist")
	}
	runtime.GOMAXPROCS(1)
	if err := compare(os.Stdout, s); err != nil {
		log.Fatal(err)
	}
}
