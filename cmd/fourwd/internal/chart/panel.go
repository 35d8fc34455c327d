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

// Series is one line.
type Series struct {
	Name   string
	Points []Point
	Faint  bool
}

// Panel is one plot.
type Panel struct {
	Title  string
	X, Y   Axis
	Series []Series
}

// palette is Okabe and Ito's, which stays distinct under colour blindness, with
// grey in place of its yellow.
var palette = []color.NRGBA{
	{213, 94, 0, 255}, {0, 0, 0, 255}, {0, 114, 178, 255}, {0, 158, 115, 255},
	{204, 121, 167, 255}, {230, 159, 0, 255}, {86, 180, 233, 255}, {130, 130, 130, 255},
}

// lineStyle gives the first two series solid lines, so that they stand out.
func lineStyle(index int, faint bool) draw.LineStyle {
	shade := palette[index%len(palette)]
	if faint {
		shade.A = 70
		return draw.LineStyle{Color: shade, Width: 0.7}
	}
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

func (panel Panel) plot(names []string) (*plot.Plot, error) {
	p := plot.New()
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = color.Gray{Y: 228}, color.Gray{Y: 228}
	p.Add(grid)

	start := math.Inf(-1)
	for _, s := range slices.Backward(panel.Series) { // the first is drawn on top
		points := slices.DeleteFunc(slices.Clone(s.Points), func(at Point) bool { return !panel.X.holds(at.X) || !panel.Y.holds(at.Y) })
		if len(points) == 0 {
			continue
		}
		line, err := plotter.NewLine(thin(points))
		if err != nil {
			return nil, err
		}
		line.LineStyle = lineStyle(slices.Index(names, s.Name), s.Faint)
		p.Add(line)
		start = max(start, points[0].Y)
	}
	panel.X.apply(&p.X, math.Inf(1))
	panel.Y.apply(&p.Y, start)
	return p, nil
}
