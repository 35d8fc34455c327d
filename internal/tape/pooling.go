package tape

import "gorgonia.org/gorgonia"

// Pooling is the window of a pooling op, down and then across, as Gorgonia runs it.
type Pooling struct {
	Size, Stride [2]int

	// Before is the padding above and to the left. Given four paddings, Gorgonia
	// puts there the two that were meant for the other sides.
	Before [2]int

	// Divisor turns a window's sum into its average. That of AveragePool2D is the
	// width of the image, whatever the window.
	Divisor float64
}

// PoolingOf returns the window of a MaxPool2D, AveragePool2D or GlobalAveragePool2D node.
func PoolingOf(n *gorgonia.Node) Pooling {
	in := Operands(n)[0].Shape()
	if Kind(n) == "globalAveragePoolOp" {
		return Pooling{Size: [2]int(in[2:]), Divisor: float64(Size(in[2:]))}
	}
	pair := func(down, across string) [2]int {
		return [2]int{setting(n, down), setting(n, across)}
	}
	return Pooling{pair("h", "w"), pair("strideH", "strideW"), pair("padSouth", "padEast"), float64(in[3])}
}
