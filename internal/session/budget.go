package session

import (
	"math"
	"unsafe"

	"gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/metric"
	"github.com/fourwd-catalyst/fourwd/internal/replay"
	"github.com/fourwd-catalyst/fourwd/internal/tape"
)

// A price is the nanoseconds that a gradient takes for each node of its cost, for each
// number that the nodes hold, and for each multiply-add of their products. Only the
// ratios matter. They are fixed, so that one seed gives one result. Our own are for
// float64, and are halved in float32.
type price struct{ node, number, product float64 }

var (
	gorgoniaPrice = price{node: 13000, number: 15, product: 2.3}
	compiledPrice = price{node: 450, number: 1, product: 0.7}
)

const (
	// Adam's Step, for each tensor and for each weight.
	adamTensor, adamWeight = 12000, 45
	// A step in the metric, for each tensor, each weight and each multiply-add.
	metricTensor, metricWeight, metricProduct = 3000, 50, 0.45
	// surcharge is the share of a run of the user's graph that a Step may take beyond Adam's.
	// Replay gets half the time that this allows, since it also watches and checks the loop.
	surcharge = 0.15

	// mostQuota is the most gradients of a batch that replay takes in a Step, and
	// leastQuota what it needs to be ahead of the online way, which has one for nothing.
	mostQuota, leastQuota = 5, 1.5
	// Bases span from narrowest to widest. Below that the online metric is diagonal.
	narrowest, widest = 16, 64
)

// A budget is the work that a Step can do in about the time that Adam's takes.
type budget struct {
	blocks            []catalyst.Block
	precision         float64 // 1 for float64
	allowed, gradient float64 // nanoseconds
}

// newBudget estimates it from the shapes in the graph of cost, which may be nil.
func newBudget[T catalyst.Float](cost *gorgonia.Node, blocks []catalyst.Block) budget {
	var size price
	var moved float64
	if cost != nil {
		size, moved = sizeOf(cost)
	}
	at := func(p price) float64 { return p.node*size.node + p.number*size.number + p.product*size.product }
	b := budget{blocks: blocks, precision: float64(unsafe.Sizeof(T(0))) / 8, allowed: surcharge * at(gorgoniaPrice)}
	size.number -= moved
	b.gradient = b.precision * at(compiledPrice)
	for _, block := range blocks {
		b.allowed += adamTensor + adamWeight*float64(block.Size())
	}
	return b
}

// sizeOf counts what prices apply to, and the numbers among them that are only moved
// about, which the compiled evaluator does not do.
func sizeOf(cost *gorgonia.Node) (size price, moved float64) {
	for _, node := range tape.Walk(cost) {
		if node.Op() == nil {
			continue
		}
		numbers := float64(tape.Size(node.Shape()))
		size.node, size.number = size.node+1, size.number+numbers
		switch operands := tape.Operands(node); tape.Kind(node) {
		case "reshapeOp", "transposeOp", "repeatOp", "im2colOp":
			moved += numbers
		case "linAlgBinOp":
			// k products of a×b by b×c have k·a·b·c = √(kab·kbc·kac/k).
			stack := tape.Size(node.Shape()[:max(len(node.Shape())-2, 0)])
			size.product += math.Sqrt(numbers * float64(tape.Size(operands[0].Shape())) * float64(tape.Size(operands[1].Shape())) / float64(stack))
		}
	}
	return size, moved
}

// update returns the nanoseconds of a step in a metric whose bases are that wide at most.
func (b budget) update(width int) (nanoseconds float64) {
	for _, block := range b.blocks {
		layer := metric.Layer{Rows: block.Rows, Cols: block.Cols, Widest: width}
		nanoseconds += metricTensor + metricWeight*float64(block.Size()) + metricProduct*layer.Products()
	}
	return b.precision * nanoseconds
}

// width returns the widest bases that the online way can afford.
func (b budget) width() int {
	for width := widest; width >= narrowest; width /= 2 {
		if b.update(width) <= b.allowed {
			return width
		}
	}
	return 1
}

// replay returns the pace of the widest bases at which it is ahead of the online
// way, and whether there are any.
func (b budget) replay() (pace replay.Pace, pays bool) {
	for pace.Widest = widest; !pays && pace.Widest >= 2*narrowest; {
		pace.Update = b.update(pace.Widest) / b.gradient
		pace.Quota = min(b.allowed/2/b.gradient, mostQuota*(1+pace.Update))
		if pays = pace.Quota >= leastQuota+pace.Update; !pays {
			pace.Widest /= 2
		}
	}
	return pace, pays
}
