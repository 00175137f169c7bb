// Evaluate repeats the paper's experiments, and writes charts and tables. Run it from the repository's root:
//
//	go run -C tools ./evaluate [-quick] [-programs=false] [-o DIR] [TRACE...]
//
// Each TRACE is measured along with those of the Go programs. See docs/evaluation.md.
package main

import (
	"context"
	"flag"
	"fmt"
	"os"
	"os/signal"

	"github.com/rpt/rpt/tools/internal/experiments"
	"github.com/rpt/rpt/tools/internal/launch"
)

func main() {
	o := experiments.Options{Log: os.Stderr}
	flag.StringVar(&o.Out, "o", "docs/evaluation", "the `directory` for the charts and results.md")
	flag.BoolVar(&o.Quick, "quick", false, "use small sizes, to check that the command works")
	flag.BoolVar(&o.Programs, "programs", true, "build and record the Go programs in testprograms")
	flag.Parse()
	o.Traces = flag.Args()

	// The first interrupt lets the temporary traces be removed; a second one kills.
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	context.AfterFunc(ctx, stop)
	err := launch.EnterRoot()
	if err == nil {
		err = experiments.Run(ctx, o)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "evaluate:", err)
		os.Exit(1)
	}
}
