//go:build linux

package main

import (
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/plotutil"
	"gonum.org/v1/plot/vg"
)

var jobs = strings.Fields("json flate regexp parser template stencil http cache pipeline spawn")

func (b *bench) overhead() {
	header("Job", "field", "default", "full", "`-race`", "field, extra MiB", "full, MiB", "`-race`, MiB")
	var logs [4]float64
	for _, job := range jobs {
		args := []string{job, fmt.Sprint(*scale)}
		runs := b.medianPair(9, "workloads", args...)
		for _, s := range []setting{byDefault, full, race} {
			runs = append(runs, b.measure(s, "workloads", args...))
		}
		fmt.Print("| ", job)
		for i, r := range runs[1:] {
			if r.output != runs[0].output {
				check(fmt.Errorf("%s: the checksums differ", job))
			}
			logs[i] += math.Log(r.cpu / runs[0].cpu)
			fmt.Printf(" | %.2f", r.cpu/runs[0].cpu)
		}
		fmt.Printf(" | %.0f | %.0f | %.0f |\n", runs[1].mebibytes-runs[0].mebibytes, runs[3].mebibytes, runs[4].mebibytes)
	}
	fmt.Print("| **geometric mean**")
	for _, sum := range logs {
		fmt.Printf(" | **%.2f**", math.Exp(sum/float64(len(jobs))))
	}
	fmt.Println(" | | | |")
}

// length shows how the cost falls as a run gets longer.
func (b *bench) length() {
	header("Scale", "Events", "default: sampled", "`events=N`: sampled", "default", "`events=N`", "field")
	names := []string{"default", "events=N", "profile=field"}
	lines := make([]plotter.XYs, len(names))
	for _, factor := range []float64{0.1, 0.3, 1, 3, 10} {
		args := []string{"json", fmt.Sprint(*scale * factor)}
		online := b.measure(byDefault, "workloads", args...)
		exact := b.measure(setting{"", "rpt", fmt.Sprint("events=", online.summary.Events)}, "workloads", args...)
		cheap := b.medianPair(map[bool]int{true: 9, false: 3}[factor <= 1], "workloads", args...)
		fmt.Printf("| %.3g | %.0fM | %.0fM | %.0fM", *scale*factor, float64(online.summary.Events)/1e6,
			float64(online.summary.SampledEvents)/1e6, float64(exact.summary.SampledEvents)/1e6)
		for i, r := range []cost{online, exact, cheap[1]} {
			lines[i] = append(lines[i], plotter.XY{X: cheap[0].cpu, Y: r.cpu / cheap[0].cpu})
			fmt.Printf(" | %.2f", r.cpu/cheap[0].cpu)
		}
		fmt.Println(" |")
	}
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = "Overhead against run length (json)", "CPU time of the plain build (s)", "CPU time over the plain build's"
	p.X.Scale, p.X.Tick.Marker, p.Legend.Top = plot.LogScale{}, plot.LogTicks{Prec: -1}, true
	p.Add(plotter.NewGrid())
	check(plotutil.AddLinePoints(p, names[0], lines[0], names[1], lines[1], names[2], lines[2]))
	p.Y.Min = 0
	check(p.Save(16*vg.Centimeter, 10*vg.Centimeter, *chart))
}

// goroutines shows what very many of them cost, in turn and at once.
func (b *bench) goroutines() {
	header("Goroutines", "field, CPU", "plain, MiB", "field, MiB", "Share sampled", "ε achieved")
	for _, c := range []struct {
		name    string
		program string
		args    []string
	}{
		{"2 million in turn", "workloads", []string{"spawn", "1"}},
		{"20 million in turn", "workloads", []string{"spawn", "10"}},
		{"100,000 alive", "load", []string{"crowd", "40"}},
	} {
		r := b.medianPair(3, c.program, c.args...)
		s := r[1].summary
		fmt.Printf("| %s | %.2f | %.0f | %.0f | %.2f%% | %.2g |\n", c.name, r[1].cpu/r[0].cpu, r[0].mebibytes, r[1].mebibytes,
			100*float64(s.SampledEvents)/float64(s.Events), s.Epsilon)
	}
}
