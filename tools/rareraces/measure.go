package main

import (
	"errors"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/rpt/rpt/tools/internal/launch"
)

// measure builds the programs, and then gives keep each pair of runs. A run that fails does not stop the rest.
func measure(programs []program, settings []setting, keep func([]result) error) error {
	dir, err := os.MkdirTemp("", "rptinstrument-rareraces-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	if len(settings)%2 == 1 {
		settings = append(slices.Clip(settings), plain)
	}
	b := binaries(dir)
	if err := b.build(programs, settings); err != nil {
		return err
	}
	log.Printf("running for about %v", time.Duration(*runs*len(programs)*len(settings)/2**seconds)*time.Second)
	var failures []error
	for range *runs {
		for _, p := range programs {
			for pair := range slices.Chunk(settings, 2) {
				log.Printf("%s: %s beside %s", p, pair[0], pair[1])
				results, err := b.runPair(p, pair)
				failures = append(failures, err)
				if err := keep(results); err != nil {
					return err
				}
			}
		}
	}
	return errors.Join(failures...)
}

// binaries is the folder that holds them.
type binaries string

func (b binaries) path(p program, s setting) string {
	return filepath.Join(string(b), p.name+"."+s.build)
}

func (b binaries) build(programs []program, settings []setting) error {
	tool, err := launch.Tool(string(b))
	if err != nil {
		return err
	}
	commands := map[string][]string{"plain": {"go", "build"}, "race": {"go", "build", "-race"}, "rpt": {tool, "build"}}
	for _, p := range programs {
		log.Print("building ", p)
		for _, s := range append([]setting{plain}, settings...) { // a service's plain build is its load
			if _, err := os.Stat(b.path(p, s)); err == nil {
				continue
			}
			words := slices.Concat(commands[s.build], []string{"-buildvcs=false", "-o", b.path(p, s), "."})
			cmd := exec.Command(words[0], words[1:]...)
			cmd.Dir = p.dir
			if err := launch.Run(cmd); err != nil {
				return err
			}
		}
	}
	return nil
}

// runPair runs two settings at the same time, so that both meet the same disturbances.
func (b binaries) runPair(p program, pair []setting) ([]result, error) {
	var results [2]result
	var failures [2]error
	var wg sync.WaitGroup
	for i, s := range pair {
		wg.Go(func() { results[i], failures[i] = b.run(p, s) })
	}
	wg.Wait()
	var good []result
	for i, r := range results {
		if failures[i] != nil {
			failures[i] = fmt.Errorf("%s in setting %s: %w", p, pair[i], failures[i])
			continue
		}
		if pair[1-i] == plain && pair[i] != plain && failures[1-i] == nil {
			r.Beside = &results[1-i].Cost
		}
		good = append(good, r)
	}
	return good, errors.Join(failures[:]...)
}

func (b binaries) run(p program, s setting) (result, error) {
	r := result{Program: p.name, Setting: s.name, Seconds: *seconds}
	var stdout, stderr strings.Builder
	var address string
	var err error
	cmd := launch.Command(s.options, b.path(p, s))
	if cmd.Stderr = &stderr; p.isService() {
		cmd.Args = append(cmd.Args, "serve", "racy")
		address, err = launch.Server(cmd)
	} else {
		cmd.Args, cmd.Stdout = append(cmd.Args, fmt.Sprint(*seconds)), &stdout
		err = cmd.Start()
	}
	if cmd.Process == nil {
		return r, err
	}
	kill := func() { _ = cmd.Process.Kill() } // Wait tells
	defer time.AfterFunc(time.Duration(*seconds)*time.Second+time.Minute, kill).Stop()
	if err == nil && p.isService() {
		load := exec.Command(b.path(p, plain), "load", address, fmt.Sprint(cmd.Process.Pid), fmt.Sprint(*seconds))
		load.Stdout, load.Stderr = &stdout, os.Stderr
		err = load.Run()
	}
	if err != nil {
		kill()
	}
	const raceExit = 66
	if exit := cmd.Wait(); cmd.ProcessState.ExitCode() != raceExit {
		err = errors.Join(err, exit)
	}
	if err != nil {
		return r, fmt.Errorf("%w\n%s", err, stderr.String()[max(stderr.Len()-2000, 0):])
	}
	requests := 1.0 // a driver with a list runs at its own pace, and counts none
	if p.listed != nil {
		if !strings.HasSuffix(stdout.String(), "done\n") {
			return r, fmt.Errorf("did not finish: %q", &stdout)
		}
	} else if n, _ := fmt.Sscan(stdout.String(), &requests, &r.Cost.P99); n == 0 || requests == 0 { // a driver has no p99
		return r, fmt.Errorf("printed %q for its number of requests", &stdout)
	}
	r.Cost.CPU = float64((cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()).Microseconds()) / requests
	found, others := p.found(stderr.String())
	for _, report := range others {
		log.Printf("%s in setting %s gave a report that is on no list:%s", p, s, report)
	}
	r.Found, r.Others = found, len(others)
	return r, nil
}
