//go:build linux

// Replay runs aiming's decisions over recorded runs of real programs. It says which of their known races
// the budget would have caught, why it missed the others, and what it was spent on.
//
//	go run -C tools ./replay -tapes DIR DRIVER...
//
// A driver is a folder like those in tools/real. Runs that DIR lacks are recorded first.
// After that, a change to internal/linked/aim is tried in seconds. A change to the rewriter's labels needs new tapes.
package main

import (
	"flag"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/rpt/rpt/tools/internal/driver"
	"github.com/rpt/rpt/tools/internal/launch"
)

var (
	tapes   = flag.String("tapes", "", "the `folder` that keeps recordings")
	takes   = flag.Int("takes", 2, "recordings of each driver")
	seconds = flag.Int("seconds", 20, "of each recording")
	seeds   = flag.Int("seeds", 2, "replays of each recording")
	share   = flag.Float64("budget", 0.01, "the share of CPU time for windows")
	top     = flag.Int("top", 0, "list so many of the sites that cost most")
)

func main() {
	log.SetFlags(0)
	flag.Parse()
	if *tapes == "" || flag.NArg() == 0 {
		flag.Usage()
		os.Exit(2)
	}
	if err := run(); err != nil {
		log.Fatal("replay: ", err)
	}
}

func run() error {
	if err := launch.EnterRoot(); err != nil {
		return err
	}
	dir, err := filepath.Abs(*tapes)
	if err != nil {
		return err
	}
	studio, all := studio{dir: dir}, tally{}
	for _, folder := range flag.Args() {
		d, err := driver.Load(folder)
		if err != nil {
			return err
		}
		score := newScore(d)
		for take := range *takes {
			r, err := studio.recording(d, *seconds, take)
			if err != nil {
				return err
			}
			occurrences, err := occurrencesIn(r, d.Races)
			if err != nil {
				return err
			}
			score.judge(r, occurrences)
			r.close()
		}
		score.print(os.Stdout)
		all.add(score.total())
	}
	replays := float64(*takes * *seeds)
	fmt.Printf("%.2f races in a run, of %.2f that happened\n", float64(all.caught)/replays, float64(all.happened)/replays)
	return nil
}
