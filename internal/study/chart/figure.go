// Package chart draws grids of line plots with one legend, as PNG and SVG.
package chart

import (
	"image/color"
	"io"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/fourwd-catalyst/fourwd/internal/store/atomicfile"
)

const (
	leastWidth  = 10 * vg.Inch
	panelWidth  = 4 * vg.Inch
	panelHeight = 3 * vg.Inch
	margin      = 12 // points, like the sizes below
	lineHeight  = 20
	swatch      = 30
	dpi         = 110
)

// Extensions are those of the files that [Figure.Save] writes.
var Extensions = []string{".png", ".svg"}

// Figure is rows of panels, all equally long. Series of one name look alike in all.
type Figure struct {
	Title  string
	Panels [][]Panel
}

// Save writes the figure to base with each of the [Extensions].
func (f Figure) Save(base string) error {
	names := f.names()
	width := max(leastWidth, panelWidth*vg.Length(len(f.Panels[0])))
	legend := layOut(names, width-2*margin)
	height := panelHeight*vg.Length(len(f.Panels)) + lineHeight*vg.Length(2+len(legend)) + 2*margin
	for i, canvas := range []vg.CanvasWriterTo{
		vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(dpi))},
		vgsvg.New(width, height),
	} {
		f.draw(draw.New(canvas), names, legend)
		err := atomicfile.Write(base+Extensions[i], func(w io.Writer) error {
			_, err := canvas.WriteTo(w)
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// names returns the series' names in order of appearance.
func (f Figure) names() (names []string) {
	for _, panel := range slices.Concat(f.Panels...) {
		for _, s := range panel.Series {
			if !slices.Contains(names, s.Name) {
				names = append(names, s.Name)
			}
		}
	}
	return names
}

func (f Figure) draw(c draw.Canvas, names []string, legend [][]string) {
	c.SetColor(color.White)
	c.Fill(c.Path())
	c = draw.Crop(c, margin, -margin, margin, -margin)
	title := textStyle(13)
	title.XAlign = draw.XCenter
	c.FillText(title, vg.Point{X: c.Center().X, Y: c.Max.Y - lineHeight/4}, f.Title)
	for i, row := range slices.Backward(legend) {
		drawLegendRow(c, c.Min.Y+lineHeight*vg.Length(len(legend)-1-i), row, names)
	}

	plots := make([][]*plot.Plot, len(f.Panels))
	for i, row := range f.Panels {
		for _, panel := range row {
			plots[i] = append(plots[i], panel.plot(names))
		}
	}
	tiles := draw.Tiles{Rows: len(plots), Cols: len(plots[0]), PadX: margin, PadY: margin}
	for i, row := range plot.Align(plots, tiles, draw.Crop(c, 0, 0, lineHeight*vg.Length(len(legend)), -2*lineHeight)) {
		for j, cell := range row {
			plots[i][j].Draw(cell)
			area := plots[i][j].DataCanvas(cell) // a plot's own title would not line up with its neighbours'
			c.FillText(title, vg.Point{X: area.Center().X, Y: area.Max.Y + margin}, f.Panels[i][j].Title)
		}
	}
}

func textStyle(size vg.Length) text.Style {
	return text.Style{Color: color.Black, Font: sans(size), YAlign: draw.YCenter, Handler: plot.DefaultTextHandler}
}

func sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

func entryWidth(name string) vg.Length { return swatch + textStyle(11).Width(name) + 2*margin }

func rowWidth(row []string) (width vg.Length) {
	for _, name := range row {
		width += entryWidth(name)
	}
	return width
}

// layOut breaks the legend into the fewest even rows that fit.
func layOut(names []string, width vg.Length) [][]string {
	for count := 1; ; count++ {
		rows := slices.Collect(slices.Chunk(names, max((len(names)+count-1)/count, 1)))
		if count >= len(names) || !slices.ContainsFunc(rows, func(row []string) bool { return rowWidth(row) > width }) {
			return rows
		}
	}
}

func drawLegendRow(c draw.Canvas, y vg.Length, row, names []string) {
	x := c.Center().X - rowWidth(row)/2 + margin
	for _, name := range row {
		c.StrokeLine2(lineStyle(slices.Index(names, name)), x, y, x+swatch, y)
		c.FillText(textStyle(11), vg.Point{X: x + swatch + margin/2, Y: y}, name)
		x += entryWidth(name)
	}
}
