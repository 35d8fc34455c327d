// Command layers measures the CPU time of convolution, BatchNorm and attention on one thread,
// against PyTorch and Gorgonia's Adam. It prints Markdown tables.
//
// Usage:
//
//	layers [flags] gradient|pass|mnist
package main

import (
	"flag"
	"io"
	"os"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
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

var comparisons = map[string]func(io.Writer, settings){
	"gradient": compareGradients,
	"pass":     comparePasses,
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
	runtime.GOMAXPROCS(1)
	bench.Main(func() {
		s.adams, s.seeds = strings.Fields(*adams), max(s.seeds, 1)
		s.budgets = bench.Each(strings.Fields(*budgets), func(text string) float64 { return bench.Must(strconv.ParseFloat(text, 64)) })
		s.nets = slices.DeleteFunc(slices.Clone(nets), func(n net) bool { return !strings.Contains(n.name, *only) })
		if *quick {
			s.kernels = s.kernels[len(s.kernels)-1:]
		}
		if comparisons[flag.Arg(0)] == nil {
			bench.Failf("name a comparison: gradient, pass or mnist")
		}
		comparisons[flag.Arg(0)](os.Stdout, s)
	})
}
