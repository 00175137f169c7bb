//go:build linux

// Command benchmark measures instrumented builds beside plain and -race builds, and prints
// the tables of docs/performance.md. Run it from the repository's root, on an idle machine:
//
//	go run -C tools ./benchmark [flags] [SECTION...]
package main

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/rpt/rpt/internal/report/schema"
	"github.com/rpt/rpt/tools/internal/launch"
)

var (
	scale = flag.Float64("scale", 1, "the size of each workload")
	soak  = flag.Duration("soak", 600e9, "how long the soak section keeps a service busy")
	chart = flag.String("chart", "docs/performance.png", "where the length section draws its chart")
)

type section struct {
	name string
	run  func(*bench)
}

var sections = []section{
	{"overhead", (*bench).overhead}, {"serial", (*bench).serial}, {"server", (*bench).server}, {"length", (*bench).length}, {"goroutines", (*bench).goroutines},
	{"latency", (*bench).latency}, {"soak", (*bench).soak}, {"suites", (*bench).suites}, {"builds", (*bench).builds},
}

func main() {
	log.SetFlags(0)
	flag.Usage = func() {
		log.Print("usage: benchmark [flags] [overhead] [serial] [server] [length] [goroutines] [latency] [soak] [suites] [builds]")
		flag.PrintDefaults()
	}
	flag.Parse()
	for _, name := range flag.Args() {
		if !slices.ContainsFunc(sections, func(s section) bool { return s.name == name }) {
			flag.Usage()
			os.Exit(2)
		}
	}
	if err := launch.EnterRoot(); err != nil {
		log.Fatal("benchmark: ", err)
	}
	b := &bench{dir: must(os.MkdirTemp("", "rptinstrument-benchmark-"))}
	defer os.RemoveAll(b.dir)
	b.tool = must(launch.Tool(b.dir))
	for _, s := range sections {
		if flag.NArg() == 0 || slices.Contains(flag.Args(), s.name) {
			fmt.Printf("\n## %s\n\n", s.name)
			s.run(b)
		}
	}
}

// A failure ends the benchmark, by a panic so that its files are removed.
func check(err error) {
	if err != nil {
		panic(err)
	}
}

func must[T any](v T, err error) T {
	check(err)
	return v
}

type bench struct{ dir, tool string }

// A setting is a build and its options.
type setting struct{ name, build, options string }

var (
	plain     = setting{"plain", "plain", ""}
	race      = setting{"-race", "race", ""}
	field     = setting{"field", "rpt", "profile=field"}
	byDefault = setting{"default", "rpt", ""}
	full      = setting{"full", "rpt", "mode=full"}
)

func (b *bench) buildCommand(build string, args ...string) *exec.Cmd {
	words := map[string][]string{"plain": {"go", "build"}, "race": {"go", "build", "-race"}, "rpt": {b.tool, "build"}}[build]
	return exec.Command(words[0], slices.Concat(words[1:], args)...)
}

// command returns a command that runs a program under testprograms, or a driver, which it builds the first time.
func (b *bench) command(s setting, program string, args ...string) *exec.Cmd {
	binary := filepath.Join(b.dir, program+"."+s.build)
	if _, err := os.Stat(binary); err != nil {
		build := b.buildCommand(s.build, "-o", binary, ".")
		if build.Dir = "testprograms/" + program; program == server || program == libraries {
			build.Dir = "tools/drivers/" + program
		}
		check(launch.Run(build))
	}
	return launch.Command(s.options+" json="+b.summaryPath(), binary, args...)
}

func (b *bench) summaryPath() string { return filepath.Join(b.dir, "summary") }

// A cost is what one run took.
type cost struct {
	cpu, wall, mebibytes float64
	output               string
	record               string // the last summary
	summary              schema.Summary
}

func (b *bench) measure(s setting, program string, args ...string) cost {
	return b.run(s, b.command(s, program, args...))
}

func (b *bench) run(s setting, cmd *exec.Cmd) cost {
	var output strings.Builder
	cmd.Stdout, cmd.Stderr = &output, os.Stderr
	start := time.Now()
	check(cmd.Start())
	peak := watchPeak(cmd.Process.Pid)
	check(cmd.Wait())
	c := cost{cpu: cpuSeconds(cmd), wall: time.Since(start).Seconds(), mebibytes: peak(), output: output.String()}
	if s.build == "rpt" {
		for line := range strings.Lines(string(must(os.ReadFile(b.summaryPath())))) {
			if summary, ok := must(schema.Decode([]byte(line))).(*schema.Summary); ok {
				c.summary, c.record = *summary, line
			}
		}
		if c.record == "" {
			check(errors.New("the program wrote no summary"))
		}
		check(os.Remove(b.summaryPath()))
	}
	return c
}

func cpuSeconds(cmd *exec.Cmd) float64 {
	return (cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()).Seconds()
}

// peakMebibytes returns the resident size of the largest process that the command ran, or this one's if that is larger.
func peakMebibytes(cmd *exec.Cmd) float64 {
	return float64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss) / 1024
}

// under returns cmd as the last arguments of another command.
func under(cmd *exec.Cmd, words ...string) *exec.Cmd {
	outer := exec.Command(words[0], slices.Concat(words[1:], cmd.Args)...)
	outer.Env = cmd.Env
	return outer
}

// medianPair runs a program plain and in the field profile, and returns the pair with the median ratio.
// The two share one core at the same time, so whatever disturbs one disturbs the other.
func (b *bench) medianPair(program string, args ...string) []cost {
	const rounds = 3
	pairs := make([][]cost, rounds)
	for i := range pairs {
		pairs[i] = make([]cost, 2)
		settings := []setting{plain, field}
		cmds := []*exec.Cmd{b.command(plain, program, args...), b.command(field, program, args...)}
		var wg sync.WaitGroup
		for j, s := range settings {
			wg.Go(func() { pairs[i][j] = b.run(s, under(cmds[j], "taskset", "-c", "0")) })
		}
		wg.Wait()
	}
	slices.SortFunc(pairs, func(a, b []cost) int { return cmp.Compare(a[1].cpu/a[0].cpu, b[1].cpu/b[0].cpu) })
	return pairs[rounds/2]
}

func header(columns ...string) {
	fmt.Printf("| %s |\n|%s\n", strings.Join(columns, " | "), strings.Repeat(" --- |", len(columns)))
}
