package linear

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/suite"
	"github.com/fourwd-catalyst/fourwd/dataset"
	"github.com/fourwd-catalyst/fourwd/internal/num/csr"
	"github.com/fourwd-catalyst/fourwd/internal/num/cstensor"
)

// A corpus is sparse rows with labels of ±1.
type corpus struct {
	name   string
	rows   *csr.Matrix[float64]
	labels []float64
}

// reuters reads the training file of Bottou's features of Reuters-21578.
func reuters() corpus {
	set := bench.Must(dataset.Load[float64](suite.Path("reuters.trn.bz2"), dataset.Options{Storage: dataset.KeepSparse}))
	return corpus{"reuters", bench.Must(cstensor.Rows[float64](set.Sparse)), bench.Must(set.Signs("1"))}
}

// generate makes documents of 20 to 80 words, whose frequencies follow Zipf's law and
// whose indices are in no order. A row holds tf-idf weights, at unit length. Its label
// comes from a logistic model in which one word in three counts.
func generate(documents, vocabulary int) corpus {
	const shortest, longest, informative, sharpness = 20, 80, 3, 12
	random := rand.New(rand.NewPCG(1, 1))
	index, span := random.Perm(vocabulary), math.Log(float64(vocabulary+1))
	c := corpus{name: fmt.Sprintf("%d × %d", documents, vocabulary), rows: csr.New[float64](vocabulary, documents, documents*(shortest+longest)/2)}
	var ranks []int
	for range documents {
		ranks = ranks[:0]
		for range shortest + random.IntN(longest-shortest+1) {
			ranks = append(ranks, int(math.Exp(span*random.Float64()))-1)
		}
		slices.SortFunc(ranks, func(a, b int) int { return index[a] - index[b] })
		var score, squares float64
		for at, count := 0, 1; at < len(ranks); at, count = at+1, count+1 {
			if rank := ranks[at]; at == len(ranks)-1 || ranks[at+1] != rank {
				value := (1 + math.Log(float64(count))) * math.Log(1.2+float64(rank+1)*span/longest)
				if rank%informative == 0 {
					score += value * float64(1-rank/informative%2*2)
				}
				c.rows.Add(index[rank], value)
				squares, count = squares+value*value, 0
			}
		}
		c.rows.EndRow()
		_, values := c.rows.Row(c.rows.Rows() - 1)
		for at := range values {
			values[at] /= math.Sqrt(squares)
		}
		positive := 1 / (1 + math.Exp(-sharpness*score/math.Sqrt(squares)))
		c.labels = append(c.labels, math.Copysign(1, positive-random.Float64()))
	}
	return c
}
