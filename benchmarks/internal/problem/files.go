package problem

import (
	"bytes"
	"slices"
	"strconv"
	"sync"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/suite"
	"github.com/fourwd-catalyst/fourwd/dataset"
)

// Library reads each data file once, when a problem first needs it, from the
// folder that FOURWD_DATA names. Several goroutines may use it at once.
type Library struct {
	pools map[Source]func() *pool
}

// NewLibrary returns a library that has read nothing yet.
func NewLibrary() *Library {
	table := func(file, labelFile string, numeric bool, positives ...string) func() *pool {
		return sync.OnceValue(func() *pool { return poolOf(suite.Read[float32](file, labelFile), numeric, positives...) })
	}
	return &Library{map[Source]func() *pool{
		Covtype: sync.OnceValue(func() *pool { return poolOf(readCovtype(), false, "2") }),
		Magic:   table("magic04.data", "", false, "h"),
		A8a:     table("a8a", "", false, "1"),
		Wine:    table("winequality-red.csv", "", true, "6", "7", "8"),
		Madelon: table("madelon_train.data", "madelon_train.labels", false, "1"),
		MNIST:   table(suite.MNIST, "", false, "1", "3", "5", "7", "9"),
	}}
}

// poolOf gives each row its label as its value if that is numeric, and otherwise ±1.
func poolOf(set *dataset.Set[float32], numeric bool, positives ...string) *pool {
	classes := set.Classes()
	p := &pool{x: set.X, features: set.Features, classes: len(classes)}
	for _, name := range set.Labels {
		l := label{positive: slices.Contains(positives, name), class: slices.Index(classes, name)}
		if l.value = sign(l.positive); numeric {
			l.value = bench.Must(strconv.ParseFloat(name, 64))
		}
		p.labels = append(p.labels, l)
	}
	return p
}

// readCovtype parses every twentieth row. The file is ordered, so its head would be no sample.
func readCovtype() *dataset.Set[float32] {
	const stride = 20
	var kept bytes.Buffer
	for lines := range slices.Chunk(slices.Collect(bytes.Lines(suite.Text(suite.CovtypeFull.File))), stride) {
		kept.Write(lines[0])
	}
	return bench.Must(dataset.Read[float32](&kept, "covtype.data", dataset.Options{}))
}
