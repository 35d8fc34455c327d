package tape

import (
	"slices"

	"gorgonia.org/gorgonia"
)

// unshared lists Gorgonia's ops that goroutines can run at once in separate
// replicas: they keep no state, or privateOp or mend builds them anew.
var unshared = []string{
	"elemBinOp", "elemUnaryOp", "linAlgBinOp", "tensordotOp", "sumOp", "maxOp", "sizeOp",
	"reshapeOp", "repeatOp", "transposeOp", "concatOp", "sliceOp", "im2colOp", "byIndicesOp",
	"sparsemaxOp", "upsampleOp", "dtConvOp", "minBetween", "maxBetween",
	"softmaxOp", "dropoutOp", "randomOp", "maxPoolOp", "BatchNormOp", "avgPoolOp", "globalAveragePoolOp",
}

// sharesState reports whether n's op may keep state that all replicas have in common.
func sharesState(n *gorgonia.Node) bool {
	return !isLeaf(n) && !slices.Contains(unshared, Kind(n))
}

// privateOp returns an op that computes what n's does. Running it, building a
// machine on it or differentiating it leaves n's op alone.
func privateOp(n *gorgonia.Node) (gorgonia.Op, error) {
	var rebuild func(n, operand *gorgonia.Node) (gorgonia.Op, error)
	switch Kind(n) {
	case "softmaxOp":
		return newSoftmax(n), nil
	case "dropoutOp":
		rebuild = newDropout
	case "maxPoolOp":
		rebuild = newMaxPool
	case "BatchNormOp":
		rebuild = newBatchNorm
	default:
		return n.Op(), nil
	}
	// These ops have no constructors but the functions that add them to a graph.
	return rebuild(n, newReplica().input(Operands(n)[0], "operand", nil))
}

func opOf(n *gorgonia.Node, err error) (gorgonia.Op, error) {
	if err != nil {
		return nil, err
	}
	return n.Op(), nil
}

func dropoutRate(n *gorgonia.Node) float64 { return fields(n).FieldByName("probability").Float() }

func newDropout(n, operand *gorgonia.Node) (gorgonia.Op, error) {
	return opOf(gorgonia.Dropout(operand, dropoutRate(n)))
}

func newMaxPool(n, operand *gorgonia.Node) (gorgonia.Op, error) {
	ints := func(names ...string) (values []int) {
		for _, name := range names {
			values = append(values, setting(n, name))
		}
		return values
	}
	pad := ints("padNorth", "padWest")
	if fields(n).FieldByName("explicitPadding").Bool() {
		pad = ints("padNorth", "padSouth", "padWest", "padEast")
	}
	return opOf(gorgonia.MaxPool2D(operand, ints("h", "w"), pad, ints("strideH", "strideW")))
}

func newBatchNorm(n, operand *gorgonia.Node) (gorgonia.Op, error) {
	_, _, _, op, err := gorgonia.BatchNorm(operand, operand, operand, momentumOf(n), fields(n).FieldByName("epsilon").Float())
	if err != nil {
		return nil, err
	}
	if err := op.SetTraining(usesBatchStatistics(n)); err != nil {
		return nil, err
	}
	return op, op.SetStats(n.Op().(*gorgonia.BatchNormOp).Stats())
}

// usesBatchStatistics reports whether n is a BatchNorm in training mode.
func usesBatchStatistics(n *gorgonia.Node) bool {
	return Kind(n) == "BatchNormOp" && fields(n).FieldByName("training").Bool()
}
