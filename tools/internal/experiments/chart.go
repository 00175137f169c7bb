package experiments

import (
	"bytes"
	"fmt"
	"image/color"
	"math"
	"os"
	"path/filepath"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"

	"github.com/rpt/rpt/internal/trace/replay"
)

const successLabel = "runs that found a race (%)"

// An engine looks the same in every chart, and differs from the others in more than colour.
var looks = map[replay.Engine]struct {
	name  string
	color color.Color
	shape draw.GlyphDrawer
}{
	replay.FastTrack: {"FastTrack", color.Gray{0x55}, draw.BoxGlyph{}},
	replay.Pacer:     {"Pacer", color.RGBA{0xd5, 0x5e, 0x00, 0xff}, draw.PyramidGlyph{}},
	replay.RPT:       {"RPT", color.RGBA{0x00, 0x72, 0xb2, 0xff}, draw.CircleGlyph{}},
}

// A panel is one plot of an image.
type panel interface {
	fill(*plot.Plot) error
}

// A chart has a line for each engine, over a logarithmic x axis. Its y axis is logarithmic, or a percentage.
type chart struct {
	title, x, y string
	logY        bool
	lines       map[replay.Engine]plotter.XYs
}

func (c *chart) add(engine replay.Engine, x, y float64) {
	if c.lines == nil {
		c.lines = map[replay.Engine]plotter.XYs{}
	}
	if y > 0 || !c.logY { // a coarse clock can measure 0 s
		c.lines[engine] = append(c.lines[engine], plotter.XY{X: x, Y: y})
	}
}

func (c *chart) fill(p *plot.Plot) error {
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = c.title, c.x, c.y
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = color.Gray{0xe4}, color.Gray{0xe4}
	p.Add(grid)
	for _, engine := range timedEngines {
		if c.lines[engine] == nil {
			continue
		}
		line, points, err := plotter.NewLinePoints(c.lines[engine])
		if err != nil {
			return err
		}
		look := looks[engine]
		line.Color, line.Width, points.Color, points.Shape, points.Radius = look.color, 1.5, look.color, look.shape, 3
		if p.Add(line, points); len(c.lines) > 1 {
			p.Legend.Add(look.name, line, points)
		}
	}
	if logarithmic(&p.X); c.logY {
		logarithmic(&p.Y)
	} else {
		percentage(&p.Y)
	}
	return nil
}

// logarithmic widens an axis to whole powers of ten, so that it has labels.
func logarithmic(a *plot.Axis) {
	low := int(math.Floor(math.Log10(a.Min) + 1e-9))
	high := max(int(math.Ceil(math.Log10(a.Max)-1e-9)), low+1)
	var ticks plot.ConstantTicks
	for power := low; power <= high; power++ {
		label := fmt.Sprint("1e", power)
		if -3 <= low && high <= 3 {
			label = fmt.Sprint(math.Pow10(power))
		}
		ticks = append(ticks, plot.Tick{Value: math.Pow10(power), Label: label})
	}
	a.Min, a.Max, a.Scale, a.Tick.Marker = math.Pow10(low), math.Pow10(high), plot.LogScale{}, ticks
}

func percentage(a *plot.Axis) {
	var ticks plot.ConstantTicks
	for value := 0.0; value <= 100; value += 25 {
		ticks = append(ticks, plot.Tick{Value: value, Label: fmt.Sprint(value)})
	}
	a.Min, a.Max, a.Tick.Marker = 0, 100, ticks
}

// bars are named percentages.
type bars struct {
	title, x string
	names    []string
	values   plotter.Values
}

func (b *bars) add(name string, percent float64) {
	b.names, b.values = append(b.names, name), append(b.values, percent)
}

func (b *bars) fill(p *plot.Plot) error {
	p.Title.Text, p.X.Label.Text = b.title, b.x
	drawn, err := plotter.NewBarChart(b.values, min(20, 140/vg.Length(len(b.values))))
	if err != nil {
		return err
	}
	drawn.Horizontal, drawn.Color, drawn.LineStyle.Width = true, looks[replay.RPT].color, 0
	p.Add(drawn)
	p.NominalY(b.names...)
	percentage(&p.X)
	return nil
}

// draw writes an image of panels, one above another.
func (e *evaluation) draw(file string, panels ...panel) error {
	const margin, legendWidth = 8, 80
	plots := make([][]*plot.Plot, len(panels))
	for i, panel := range panels {
		p := plot.New()
		p.Title.Padding = margin
		if err := panel.fill(p); err != nil {
			return fmt.Errorf("drawing %s: %w", file, err)
		}
		p.Legend.Top, p.Legend.XOffs = true, legendWidth // in the right margin, clear of the lines
		plots[i] = []*plot.Plot{p}
	}
	image := vgimg.NewWith(vgimg.UseWH(7*vg.Inch, vg.Length(2+2*len(panels))*vg.Inch), vgimg.UseDPI(120))
	tiles := draw.Tiles{Rows: len(panels), Cols: 1, PadTop: margin, PadBottom: margin, PadLeft: margin, PadRight: margin + legendWidth, PadY: margin}
	for i, row := range plot.Align(plots, tiles, draw.New(image)) {
		plots[i][0].Draw(row[0])
	}
	var png bytes.Buffer
	if _, err := (vgimg.PngCanvas{Canvas: image}).WriteTo(&png); err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(e.Out, file), png.Bytes(), 0o666)
}
