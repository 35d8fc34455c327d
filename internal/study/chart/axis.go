package chart

import (
	"math"
	"strconv"

	"gonum.org/v1/plot"
)

// Axis describes an axis.
type Axis struct {
	Label string

	// Log makes it logarithmic if its values span more than a factor of ten.
	Log bool

	// Ceiling, if set, ends a Y axis at that multiple of the series' first values,
	// so that one that blows up does not flatten the rest.
	Ceiling float64
}

// holds reports whether v can be drawn.
func (a Axis) holds(v float64) bool { return math.Abs(v) < 1e300 && (!a.Log || v > 0) }

// apply styles an axis whose range is that of the data, which starts at start.
func (a Axis) apply(axis *plot.Axis, start float64) {
	axis.Label.Text, axis.Label.TextStyle.Font, axis.Tick.Label.Font = a.Label, sans(11), sans(10)
	if a.Ceiling > 0 && start > 0 {
		axis.Max = min(axis.Max, a.Ceiling*start)
	}
	axis.Tick.Marker = plot.TickerFunc(evenTicks)
	if a.Log && axis.Max > 10*axis.Min {
		axis.Scale, axis.Tick.Marker = plot.LogScale{}, plot.TickerFunc(logTicks)
	}
}

// mostTicks is the most labels on an axis.
const mostTicks = 7

// evenTicks labels the multiples of 1, 2 or 5 times a power of ten.
func evenTicks(low, high float64) (ticks []plot.Tick) {
	step := math.Pow(10, math.Floor(math.Log10((high-low)/mostTicks)))
	for _, factor := range []float64{2, 2.5, 2} {
		if (high-low)/step >= mostTicks {
			step *= factor
		}
	}
	for i := range mostTicks {
		if v := (math.Ceil(low/step) + float64(i)) * step; v <= high {
			ticks = append(ticks, tickAt(v))
		}
	}
	return ticks
}

// logTicks labels powers of ten, and twice and five times them if there is room.
func logTicks(low, high float64) (ticks []plot.Tick) {
	decades, factors := math.Log10(high)-math.Log10(low), []float64{1}
	if 3*decades < mostTicks {
		factors = append(factors, 2, 5)
	}
	for power := math.Floor(math.Log10(low)); power <= math.Log10(high); power += math.Ceil(decades / mostTicks) {
		for _, factor := range factors {
			if v := factor * math.Pow(10, power); v >= low && v <= high {
				ticks = append(ticks, tickAt(v))
			}
		}
	}
	return ticks
}

func tickAt(v float64) plot.Tick {
	return plot.Tick{Value: v, Label: strconv.FormatFloat(v, 'g', 6, 64)}
}
