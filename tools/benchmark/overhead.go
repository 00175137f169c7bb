//go:build linux

package main

import (
	"encoding/json"
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/plotutil"
	"gonum.org/v1/plot/vg"

	"github.com/rpt/rpt/internal/linked/options"
	"github.com/rpt/rpt/internal/linked/schedule"
)

// These programs are in tools/drivers, and run public modules. The other jobs are in testprograms/workloads.
const (
	server    = "nats"
	libraries = "libraries"
)

var (
	jobs        = strings.Fields("json flate regexp parser template stencil http cache pipeline spawn")
	serverJobs  = []string{"core", "stream"}
	libraryJobs = strings.Fields("grpc toml yaml btree decimal")
)

func (b *bench) overhead() {
	header("Job", "field", "default", "full", "`-race`", "full over `-race`: CPU", "wall", "field, extra MiB", "full, MiB", "`-race`, MiB")
	var logs [6]float64
	for _, job := range jobs {
		for i, ratio := range b.overheadOf("workloads", job) {
			logs[i] += math.Log(ratio)
		}
	}
	fmt.Print("| **geometric mean**")
	for _, sum := range logs {
		fmt.Printf(" | **%.2f**", math.Exp(sum/float64(len(jobs))))
	}
	fmt.Println(" | | | |")
	for _, job := range serverJobs {
		b.overheadOf(server, job)
	}
	for _, job := range libraryJobs {
		b.overheadOf(libraries, job)
	}
}

// overheadOf prints a job's row, and returns its ratios.
func (b *bench) overheadOf(program, job string) []float64 {
	args := []string{job, fmt.Sprint(*scale)}
	pair := b.medianPair(program, args...)
	var runs []cost
	for _, s := range []setting{plain, byDefault, full, race} {
		if runs = append(runs, b.measure(s, program, args...)); runs[len(runs)-1].output != pair[1].output {
			check(fmt.Errorf("%s: the checksums differ", job))
		}
	}
	base, ours, theirs := runs[0].cpu, runs[2], runs[3]
	ratios := []float64{pair[1].cpu / pair[0].cpu, runs[1].cpu / base, ours.cpu / base, theirs.cpu / base, ours.cpu / theirs.cpu, ours.wall / theirs.wall}
	if fmt.Print("| "); program == server {
		fmt.Print(server, " ")
	}
	fmt.Print(job)
	for _, ratio := range ratios {
		fmt.Printf(" | %.2f", ratio)
	}
	fmt.Printf(" | %.0f | %.0f | %.0f |\n", pair[1].mebibytes-pair[0].mebibytes, ours.mebibytes, theirs.mebibytes)
	return ratios
}

// server shows how much of a server's run the default samples, beside what the paper's bound asks for.
func (b *bench) server() {
	header("Job", "Events", "Goroutines", "h", "The paper's share", "With h = 0", "default", "`events=N`")
	for _, job := range serverJobs {
		args := []string{job, fmt.Sprint(*scale)}
		run := b.measure(byDefault, server, args...)
		online := run.summary
		var seen struct{ Threads, Locks uint64 }
		check(json.Unmarshal([]byte(run.record), &seen))
		exact := b.measure(setting{"", "rpt", fmt.Sprint("events=", online.Events)}, server, args...).summary
		params := schedule.Params{Epsilon: options.Default().Epsilon, Delta: online.Delta}
		asked := func(locks uint64) float64 {
			return 100 * (1 - math.Exp(-float64(params.Starts()*params.Length(schedule.Weight(seen.Threads, locks)))/float64(online.Events)))
		}
		fmt.Printf("| %s %s | %.0fM | %d | %d | %.0f%% | %.0f%% | %.0f%% | %.0f%% |\n", server, job, float64(online.Events)/1e6, seen.Threads, seen.Locks,
			asked(seen.Locks), asked(0), 100*float64(online.SampledEvents)/float64(online.Events), 100*float64(exact.SampledEvents)/float64(exact.Events))
	}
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
		cheap := b.medianPair("workloads", args...)
		base := b.measure(plain, "workloads", args...).cpu
		fmt.Printf("| %.3g | %.0fM | %.0fM | %.0fM", *scale*factor, float64(online.summary.Events)/1e6,
			float64(online.summary.SampledEvents)/1e6, float64(exact.summary.SampledEvents)/1e6)
		for i, ratio := range []float64{online.cpu / base, exact.cpu / base, cheap[1].cpu / cheap[0].cpu} {
			lines[i] = append(lines[i], plotter.XY{X: base, Y: ratio})
			fmt.Printf(" | %.2f", ratio)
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
		r := b.medianPair(c.program, c.args...)
		s := r[1].summary
		fmt.Printf("| %s | %.2f | %.0f | %.0f | %.2f%% | %.2g |\n", c.name, r[1].cpu/r[0].cpu, r[0].mebibytes, r[1].mebibytes,
			100*float64(s.SampledEvents)/float64(s.Events), s.Epsilon)
	}
}
