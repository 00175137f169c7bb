package main

import (
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// A program is a service, which has a race in each race_*.go, or a driver of a public module with one race.
type program struct {
	name, dir string
	race      string // a driver's: the method of the module that one of its accesses is in
}

var programs = []program{
	{"shop", "testprograms/rareraces/shop", ""},
	{"ingest", "testprograms/rareraces/ingest", ""},
	{"logrus", "tools/drivers/logrus", "SetReportCaller"},
	{"ttlcache", "tools/drivers/ttlcache", "Range"},
	{"cron", "tools/drivers/cron", "Stop"},
}

func (p program) String() string  { return p.name }
func (p program) isService() bool { return p.race == "" }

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
func (p program) races() ([]string, error) {
	if !p.isService() {
		return []string{p.race}, nil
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

// found returns the races that a run's standard error reports, and the number of reports that are of none of them.
func (p program) found(stderr string) (races []string, others int) {
	for _, report := range strings.Split(stderr, "WARNING: DATA RACE")[1:] {
		before, stacks := len(races), strings.Split(report, "\n\n")
		for _, access := range stacks[:min(2, len(stacks))] { // the rest say where goroutines started
			if innermost := raceFile.FindStringSubmatch(access); p.isService() && innermost != nil {
				races = append(races, innermost[1])
			} else if !p.isService() && strings.Contains(access, ")."+p.race+"(") {
				races = append(races, p.race)
			}
		}
		if len(races) == before {
			others++
		}
	}
	slices.Sort(races)
	return slices.Compact(races), others
}
