package chart

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Point is a point of a series.
type Point = plotter.XY

// Series is one line, with a shaded band from Low to High if it has those.
type Series struct {
	Name              string
	Points, Low, High []Point
}

// Panel is one plot.
type Panel struct {
	Title  string
	X, Y   Axis
	Series []Series
}

// palette is Okabe and Ito's, which stays distinct under colour blindness, with
// grey and purple in place of its yellow.
var palette = []color.NRGBA{
	{213, 94, 0, 255}, {0, 0, 0, 255}, {0, 114, 178, 255}, {0, 158, 115, 255},
	{204, 121, 167, 255}, {230, 159, 0, 255}, {86, 180, 233, 255}, {130, 130, 130, 255}, {85, 35, 140, 255},
}

const bandOpacity = 45 // of 255

// lineStyle gives the first two series solid lines, so that they stand out.
func lineStyle(index int) draw.LineStyle {
	shade := palette[index%len(palette)]
	if index < 2 {
		return draw.LineStyle{Color: shade, Width: 2}
	}
	dashes := [][]vg.Length{{6, 2}, {2, 1.5}, nil}
	return draw.LineStyle{Color: shade, Width: 1.3, Dashes: dashes[(index-2)%len(dashes)]}
}

// mostPoints is as many as a panel can show of a line that jumps about.
const mostPoints = 80

// thin keeps the first points, where a line falls fastest, the last, and evenly
// spaced ones between. It does not smooth them.
func thin(points []Point) (kept plotter.XYs) {
	stride := (len(points) + mostPoints - 1) / mostPoints
	for i, at := range points {
		if i < min(stride, 4) || i%stride == 0 || i == len(points)-1 {
			kept = append(kept, at)
		}
	}
	return kept
}

// drawable returns the points that the axes hold, thinned.
func (panel Panel) drawable(points []Point) plotter.XYs {
	return thin(slices.DeleteFunc(slices.Clone(points), func(at Point) bool { return !panel.X.holds(at.X) || !panel.Y.holds(at.Y) }))
}

func (panel Panel) plot(names []string) *plot.Plot {
	p := plot.New()
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = color.Gray{Y: 228}, color.Gray{Y: 228}
	p.Add(grid)

	var lines []plot.Plotter
	start := math.Inf(-1)
	for _, s := range slices.Backward(panel.Series) { // the first is drawn on top
		points, index := panel.drawable(s.Points), slices.Index(names, s.Name)
		if len(points) == 0 {
			continue
		}
		lines, start = append(lines, &plotter.Line{XYs: points, LineStyle: lineStyle(index)}), max(start, points[0].Y)
		if low, high := panel.drawable(s.Low), panel.drawable(s.High); len(low) > 0 && len(high) > 0 {
			slices.Reverse(high)
			shade := palette[index%len(palette)]
			shade.A = bandOpacity
			p.Add(&plotter.Polygon{XYs: []plotter.XYs{append(low, high...)}, Color: shade})
		}
	}
	p.Add(lines...)
	panel.X.apply(&p.X, math.Inf(1))
	panel.Y.apply(&p.Y, start)
	return p
}
