package main

import (
	"bytes"
	"fmt"
	"image/color"
	"os"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
)

// A series is a bar for each setting: the mean of its tables.
type series struct {
	name   string
	tables []table
}

// seriesOf gives a series to the drivers with lists, one to the other drivers, and one to the services. It takes a program's longest runs.
func seriesOf(tables []table) (all []series) {
	var listed, single, services []table
	for i, t := range tables {
		switch {
		case i+1 < len(tables) && tables[i+1].program.name == t.program.name:
		case t.program.listed != nil:
			listed = append(listed, t)
		case t.program.isService():
			services = append(services, t)
		default:
			single = append(single, t)
		}
	}
	for _, s := range []series{{"real servers and databases", listed}, {"small libraries", single}, {"small services with planted races", services}} {
		if s.tables != nil {
			all = append(all, series{fmt.Sprintf("%d %s: %d races", len(s.tables), s.name, s.races()), s.tables})
		}
	}
	return all
}

func (s series) races() (count int) {
	for _, t := range s.tables {
		count += len(t.races)
	}
	return count
}

// A measurement is what a panel shows of a column, if it is known.
type measurement func(series, column) (value float64, ok bool)

// mean is not ok unless every table has the value: means of different programs would not compare.
func (s series) mean(of setting, m measurement) (mean float64, ok bool) {
	for _, t := range s.tables {
		i := slices.IndexFunc(t.columns, func(c column) bool { return c.setting == of })
		if i < 0 {
			return 0, false
		}
		value, ok := m(s, t.columns[i])
		if !ok {
			return 0, false
		}
		mean += value / float64(len(s.tables))
	}
	return mean, true
}

func (s series) ran(of setting) bool {
	_, ok := s.mean(of, func(series, column) (float64, bool) { return 0, true })
	return ok
}

var colors = []color.Color{color.RGBA{0x00, 0x72, 0xb2, 0xff}, color.RGBA{0xe6, 0x9f, 0x00, 0xff}, color.Gray{0x88}}

// panel draws a group of bars for each setting, each with its value.
func panel(title, format string, all []series, m measurement) (*plot.Plot, error) {
	const thickness = 11
	p := plot.New()
	p.Title.Text, p.Title.Padding = title, 8
	var rows []string
	shown := slices.DeleteFunc(slices.Clone(settings), func(of setting) bool {
		return !slices.ContainsFunc(all, func(s series) bool { return s.ran(of) })
	})
	for row, of := range slices.Backward(shown) {
		rows = append(rows, of.label)
		for i, s := range all {
			value, ok := s.mean(of, m)
			if !ok {
				continue
			}
			at := plotter.XY{X: value, Y: float64(len(shown) - 1 - row)}
			bar, err := plotter.NewBarChart(plotter.Values{value}, thickness)
			if err != nil {
				return nil, err
			}
			label, err := plotter.NewLabels(plotter.XYLabels{XYs: plotter.XYs{at}, Labels: []string{fmt.Sprintf(format, value)}})
			if err != nil {
				return nil, err
			}
			bar.Horizontal, bar.XMin, bar.Color, bar.LineStyle.Width = true, at.Y, colors[i%len(colors)], 0
			bar.Offset = thickness * (vg.Length(len(all)-1)/2 - vg.Length(i))
			label.Offset, label.TextStyle[0].YAlign = vg.Point{X: 3, Y: bar.Offset}, draw.YCenter
			p.Add(bar, label)
		}
	}
	p.NominalY(rows...)
	p.HideX()
	p.X.Min, p.X.Max, p.Y.Min, p.Y.Max = 0, max(p.X.Max, 1), -0.5, float64(len(rows))-0.5
	return p, nil
}

// drawChart draws the share of races found beside the cost.
func drawChart(path string, tables []table) error {
	all := seriesOf(tables)
	found, err := panel("Races found in a run", "%.0f%%", all, func(s series, c column) (float64, bool) {
		return 100 * c.mean * float64(len(s.tables)) / float64(s.races()), true // each race weighs the same
	})
	if err != nil {
		return err
	}
	cpu, err := panel("CPU time over the plain build's", "%.2f", all, func(_ series, c column) (float64, bool) {
		return c.cost.CPU, c.cost.CPU > 0
	})
	if err != nil {
		return err
	}
	found.X.Max = 100
	cpu.HideY()
	legend := plot.NewLegend()
	legend.Left, legend.XOffs, legend.YOffs, legend.Padding = true, 68, 8, 3
	for i, s := range all {
		legend.Add(s.name, &plotter.BarChart{Color: colors[i%len(colors)]})
	}
	image := vgimg.NewWith(vgimg.UseWH(8*vg.Inch, 4.5*vg.Inch), vgimg.UseDPI(120))
	tiles := draw.Tiles{Rows: 1, Cols: 2, PadTop: 8, PadBottom: 56, PadLeft: 8, PadRight: 16, PadX: 24}
	canvases := plot.Align([][]*plot.Plot{{found, cpu}}, tiles, draw.New(image))
	found.Draw(canvases[0][0])
	cpu.Draw(canvases[0][1])
	legend.Draw(draw.New(image))
	var png bytes.Buffer
	if _, err := (vgimg.PngCanvas{Canvas: image}).WriteTo(&png); err != nil {
		return err
	}
	return os.WriteFile(path, png.Bytes(), 0o666)
}
