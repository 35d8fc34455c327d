package compile

import "math"

// An interval holds every number that a value can take.
type interval struct{ low, high float64 }

func point(a float64) interval { return interval{a, a} }

// scaled returns the interval of a product. An infinite end is never reached, so zero times it is zero.
func (r interval) scaled(by interval) interval {
	result := interval{math.Inf(1), math.Inf(-1)}
	for _, a := range []float64{r.low, r.high} {
		for _, b := range []float64{by.low, by.high} {
			var product float64
			if a != 0 && b != 0 {
				product = a * b
			}
			result = interval{min(result.low, product), max(result.high, product)}
		}
	}
	return result
}

// A bend is what is proved of every number of a value, as a function of the
// parameters. One that is log-convex or log-concave is never negative.
type bend struct {
	interval
	convex, concave       bool
	logConvex, logConcave bool
}

func unknownBend() bend { return bend{interval: interval{math.Inf(-1), math.Inf(1)}} }

func constantBend(r interval) bend { return bend{r, true, true, r.low >= 0, r.low >= 0} }

func (x bend) affine() bool { return x.convex && x.concave }

func (x bend) plus(y bend) bend {
	return bend{
		interval{x.low + y.low, x.high + y.high}, x.convex && y.convex, x.concave && y.concave,
		x.logConvex && y.logConvex, x.logConcave && y.interval == interval{},
	}
}

// times multiplies x by numbers that have no parameter in them.
func (x bend) times(c interval) bend {
	return bend{
		x.scaled(c),
		x.affine() || x.convex && c.low >= 0 || x.concave && c.high <= 0,
		x.affine() || x.concave && c.low >= 0 || x.convex && c.high <= 0,
		x.logConvex && c.low >= 0, x.logConcave && c.low >= 0,
	}
}

// summed adds up n numbers of x.
func (x bend) summed(n int) bend {
	x.interval, x.logConcave = x.scaled(point(float64(n))), false
	return x
}

// over divides x by y.
func (x bend) over(y bend) bend {
	if constant := y.affine() && (y.low >= 0 || y.high <= 0); constant {
		return x.times(interval{min(1/y.low, 1/y.high), max(1/y.low, 1/y.high)})
	}
	result := unknownBend()
	result.logConvex, result.logConcave = x.logConvex && y.logConcave, x.logConcave && y.logConvex
	result.convex = result.logConvex
	return result
}

// magnitude is the bend of |x| and of x².
func (x bend) magnitude() bend {
	return bend{interval: interval{0, math.Inf(1)}, convex: x.affine() || x.convex && x.low >= 0 || x.concave && x.high <= 0}
}

// through returns the bend of v, a function of one operand, whose own bend is x.
func (x bend) through(v *Value) bend {
	positive, result := interval{0, math.Inf(1)}, unknownBend()
	switch v.Op {
	case OpExp:
		return bend{interval: positive, convex: x.convex, logConvex: x.convex, logConcave: x.concave}
	case OpSoftplus:
		return bend{interval: positive, convex: x.convex}
	case OpLogSoftmax:
		return bend{interval: interval{math.Inf(-1), 0}, concave: x.affine()}
	case OpReLU:
		if result.convex = x.convex && 0 <= v.A && v.A <= 1; v.A == 0 {
			result.interval = positive
		}
	case OpLog1p:
		x = x.plus(constantBend(point(1)))
		fallthrough
	case OpLog:
		result.low, result.convex, result.concave = math.Log(max(x.low, 0)), x.logConvex, x.logConcave
	}
	return result
}
