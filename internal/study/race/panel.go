package race

import (
	"cmp"
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/study/chart"
)

// Measure is a quantity to plot.
type Measure struct {
	axis chart.Axis
	of   func(Point) float64
}

// The measures.
var (
	Iterations  = Measure{chart.Axis{Label: "outer iterations"}, func(p Point) float64 { return float64(p.Iteration) }}
	Passes      = Measure{chart.Axis{Label: "passes over the data"}, func(p Point) float64 { return p.Passes }}
	Seconds     = Measure{chart.Axis{Label: "seconds", Log: true}, func(p Point) float64 { return p.Seconds }}
	Loss        = Measure{chart.Axis{Label: "training loss", Log: true, Ceiling: 1.05}, func(p Point) float64 { return p.Loss }}
	HeldOutLoss = Measure{chart.Axis{Label: "held-out loss", Log: true, Ceiling: 1.05}, func(p Point) float64 { return *p.HeldOut }}
	GradNorm    = Measure{chart.Axis{Label: "gradient norm", Log: true, Ceiling: 30}, func(p Point) float64 { return p.GradNorm }}
)

// Panel plots runs. Where an optimizer has several, its line is their median,
// in a band from the lowest to the highest.
func Panel(title string, runs []Run, x, y Measure) chart.Panel {
	panel := chart.Panel{Title: title, X: x.axis, Y: y.axis}
	var names []string
	curves := map[string][][]chart.Point{}
	for _, run := range runs {
		curve := make([]chart.Point, len(run.Points))
		for i, p := range run.Points {
			curve[i] = chart.Point{X: x.of(p), Y: y.of(p)}
			panel.Y.Log = panel.Y.Log && curve[i].Y >= 0
		}
		if curves[run.Optimizer] == nil {
			names = append(names, run.Optimizer)
		}
		curves[run.Optimizer] = append(curves[run.Optimizer], curve)
	}
	for _, name := range names {
		panel.Series = append(panel.Series, summarize(name, curves[name]))
	}
	return panel
}

// summarize takes the curves' heights wherever one has a point.
func summarize(name string, curves [][]chart.Point) chart.Series {
	s := chart.Series{Name: name}
	if len(curves) == 1 {
		s.Points = curves[0]
		return s
	}
	var places []float64
	for _, p := range slices.Concat(curves...) {
		places = append(places, p.X)
	}
	slices.Sort(places)
	heights := make([]float64, len(curves))
	for _, x := range slices.Compact(places) {
		for j, curve := range curves {
			heights[j] = heightAt(curve, x)
		}
		slices.Sort(heights)
		s.Points = append(s.Points, chart.Point{X: x, Y: heights[(len(heights)-1)/2]})
		s.Low, s.High = append(s.Low, chart.Point{X: x, Y: heights[0]}), append(s.High, chart.Point{X: x, Y: heights[len(heights)-1]})
	}
	return s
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
