package race

import (
	"cmp"
	"slices"

	"github.com/fourwd-catalyst/fourwd/cmd/fourwd/internal/chart"
)

// Measure is a quantity to plot.
type Measure struct {
	axis chart.Axis
	of   func(Point) float64
}

// The measures.
var (
	Iterations = Measure{chart.Axis{Label: "outer iterations"}, func(p Point) float64 { return float64(p.Iteration) }}
	Passes     = Measure{chart.Axis{Label: "passes over the data"}, func(p Point) float64 { return p.Passes }}
	Seconds    = Measure{chart.Axis{Label: "seconds", Log: true}, func(p Point) float64 { return p.Seconds }}
	Loss       = Measure{chart.Axis{Label: "training loss", Log: true, Ceiling: 1.05}, func(p Point) float64 { return p.Loss }}
	GradNorm   = Measure{chart.Axis{Label: "gradient norm", Log: true, Ceiling: 30}, func(p Point) float64 { return p.GradNorm }}
)

// Panel plots runs. Where an optimizer has several, they are drawn faintly,
// under their median.
func Panel(title string, runs []Run, x, y Measure) chart.Panel {
	panel := chart.Panel{Title: title, X: x.axis, Y: y.axis}
	var names []string
	curves := map[string][][]chart.Point{}
	for _, run := range runs {
		curve := make([]chart.Point, len(run.Points))
		for i, p := range run.Points {
			curve[i] = chart.Point{X: x.of(p), Y: y.of(p)}
		}
		if curves[run.Optimizer] == nil {
			names = append(names, run.Optimizer)
		}
		curves[run.Optimizer] = append(curves[run.Optimizer], curve)
	}
	for _, name := range names {
		panel.Series = append(panel.Series, chart.Series{Name: name, Points: medianCurve(curves[name])})
	}
	for _, name := range names {
		for _, curve := range curves[name] {
			if len(curves[name]) > 1 {
				panel.Series = append(panel.Series, chart.Series{Name: name, Points: curve, Faint: true})
			}
		}
	}
	return panel
}

// medianCurve returns the median height of the curves wherever one has a point.
func medianCurve(curves [][]chart.Point) []chart.Point {
	median := slices.Concat(curves...)
	slices.SortStableFunc(median, func(a, b chart.Point) int { return cmp.Compare(a.X, b.X) })
	heights := make([]float64, len(curves))
	for i := range median {
		for j, curve := range curves {
			heights[j] = heightAt(curve, median[i].X)
		}
		slices.Sort(heights)
		median[i].Y = heights[(len(heights)-1)/2]
	}
	return slices.Compact(median)
}

// heightAt interpolates a curve, which is level beyond its ends.
func heightAt(curve []chart.Point, x float64) float64 {
	i, exact := slices.BinarySearchFunc(curve, x, func(p chart.Point, x float64) int { return cmp.Compare(p.X, x) })
	if exact || i == 0 || i == len(curve) {
		return curve[min(i, len(curve)-1)].Y
	}
	left, right := curve[i-1], curve[i]
	return left.Y + (right.Y-left.Y)*(x-left.X)/(right.X-left.X)
}
