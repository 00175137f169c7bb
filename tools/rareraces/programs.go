package main

import (
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/rpt/rpt/tools/internal/driver"
)

// A program is a service, which has a race in each race_*.go, or a driver of a public module.
type program struct {
	name, dir string
	race      string        // of a driver that has one: the method of the module that one of its accesses is in
	listed    []driver.Race // of a driver that has a races.txt
}

var programs = []program{
	{name: "shop", dir: "testprograms/rareraces/shop"},
	{name: "ingest", dir: "testprograms/rareraces/ingest"},
	{name: "logrus", dir: "tools/drivers/logrus", race: "SetReportCaller"},
	{name: "ttlcache", dir: "tools/drivers/ttlcache", race: "Range"},
	{name: "cron", dir: "tools/drivers/cron", race: "Stop"},
}

// driversIn returns a program for each folder in dir that has a races.txt.
func driversIn(dir string) (found []program, err error) {
	lists, _ := filepath.Glob(filepath.Join(dir, "*", "races.txt")) // a bad pattern matches nothing
	if len(lists) == 0 {
		return nil, fmt.Errorf("no folder in %s has a races.txt", dir)
	}
	for _, list := range lists {
		d, err := driver.Load(filepath.Dir(list))
		if err != nil {
			return nil, err
		}
		found = append(found, program{name: d.Name, dir: d.Dir, listed: d.Races})
	}
	return found, nil
}

func (p program) String() string  { return p.name }
func (p program) isService() bool { return p.race == "" && p.listed == nil }

// A setting is a build and its options.
type setting struct{ name, label, build, options string }

var plain = setting{"plain", "plain", "plain", ""}

// Neighbours cost about the same, since they run side by side.
var settings = []setting{
	plain,
	{"field", "profile=field", "rpt", "profile=field"},
	{"noaim", "field, aim=0", "rpt", "profile=field aim=0"},
	{"nohold", "field, hold=0", "rpt", "profile=field hold=0"},
	{"default", "default", "rpt", ""},
	{"full", "mode=full", "rpt", "mode=full"},
	{"race", "-race", "race", ""},
}

func (s setting) String() string { return s.name }

var raceFile = regexp.MustCompile(`[/\\]race_(\w+)\.go\b`)

// races returns the names of the races that p has.
func (p program) races() (names []string, err error) {
	if p.race != "" {
		return []string{p.race}, nil
	}
	for _, race := range p.listed {
		names = append(names, race.Name)
	}
	if names != nil {
		return names, nil
	}
	files, _ := filepath.Glob(filepath.Join(p.dir, "race_*.go")) // the pattern is valid
	if len(files) == 0 {
		return nil, fmt.Errorf("%s has no race_*.go", p.dir)
	}
	for i, file := range files {
		files[i] = raceFile.FindStringSubmatch(file)[1]
	}
	return files, nil
}

// found returns the races that a run's standard error reports, and the reports that are of none of them.
func (p program) found(stderr string) (races, others []string) {
	for _, report := range strings.Split(stderr, "WARNING: DATA RACE")[1:] {
		before, stacks := len(races), strings.Split(report, "\n\n")
		for _, access := range stacks[:min(2, len(stacks))] { // the rest say where goroutines started
			if innermost := raceFile.FindStringSubmatch(access); p.isService() && innermost != nil {
				races = append(races, innermost[1])
			} else if p.race != "" && strings.Contains(access, ")."+p.race+"(") {
				races = append(races, p.race)
			}
		}
		for _, race := range p.listed {
			if len(stacks) >= 2 && race.IsBetween(stacks[0], stacks[1]) {
				races = append(races, race.Name)
			}
		}
		if len(races) == before {
			others = append(others, report)
		}
	}
	slices.Sort(races)
	return slices.Compact(races), others
}
