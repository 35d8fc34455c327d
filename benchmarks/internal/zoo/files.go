package zoo

import (
	"sync"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/suite"
	"github.com/fourwd-catalyst/fourwd/dataset"
	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
)

// rows are inputs and targets, row after row.
type rows struct{ x, y []float32 }

type data struct {
	inputs, outputs int
	train, heldOut  rows
}

// A source returns the same data on every call.
type source = func() data

var (
	magic = suite.Problem{File: "magic04.data", Rows: 15_216, Scale: dataset.Standard, Classes: true}
	a8a   = suite.Problem{File: "a8a", Rows: 18_000, Scale: dataset.None, Positive: "1"}
)

func oneHot(classes []float32, count int) []float32 {
	marks := make([]float32, len(classes)*count)
	for i, class := range classes {
		marks[i*count+int(class)] = 1
	}
	return marks
}

func fromFile(files suite.Loader, p suite.Problem) source {
	return sync.OnceValue(func() data {
		d := files.Load(p)
		convert := func(r suite.Rows) rows {
			if p.Classes {
				r.Labels = oneHot(r.Labels, d.Spec.Outputs)
			}
			return rows{r.Features, r.Labels}
		}
		return data{d.Spec.Inputs, d.Spec.Outputs, convert(d.Train), convert(d.Holdout)}
	})
}

// digits are MNIST's, with pixels from 0 to 1. If mirrored, an image is its own target.
func digits(files suite.Loader, count int, mirrored bool) source {
	return sync.OnceValue(func() data {
		d := fromFile(files, suite.Problem{File: suite.MNIST, Rows: count, Scale: dataset.None, Classes: true})()
		for _, r := range []*rows{&d.train, &d.heldOut} {
			if kernel.DivScalar(r.x, r.x, 255); mirrored {
				r.y, d.outputs = r.x, d.inputs
			}
		}
		return d
	})
}

// table reads a file with categories and missing cells, standardises it, and holds out a fifth.
func table(file, label string, targets func(*dataset.Set[float32]) []float32) source {
	return sync.OnceValue(func() data {
		set := bench.Must(dataset.Load[float32](suite.Path(file), dataset.Options{Label: label, Mixed: true}))
		bench.Check(set.Encode(bench.Must(dataset.FitEncoder(set))))
		train, heldOut, err := set.Split(0.2, 1)
		bench.Check(err)
		scaling := bench.Must(dataset.FitScaling(train, dataset.Standard))
		convert := func(part *dataset.Set[float32]) rows {
			bench.Check(part.Rescale(scaling))
			return rows{part.X, targets(part)}
		}
		return data{set.Features, 1, convert(train), convert(heldOut)}
	})
}

func adult() source {
	return table("adult-train.csv", "15", func(s *dataset.Set[float32]) []float32 { return bench.Must(s.Signs(">50K")) })
}

// housing has prices in units of $100,000.
func housing() source {
	return table("housing.csv", "median_house_value", func(s *dataset.Set[float32]) []float32 {
		prices := bench.Must(s.NumericLabels())
		kernel.DivScalar(prices, prices, 1e5)
		return prices
	})
}
