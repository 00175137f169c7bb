// Package fake stands in for the linked detector, so that package rpt and its adapters can be tested in a plain build.
package fake

import (
	"strings"
	"testing"
	_ "unsafe" // for linkname

	_ "github.com/rpt/rpt/runtime/rpt" // defines the variable
)

// table has the layout of the one in the runtime.
type table struct {
	functions  int
	enabled    func() bool
	notify     func(func())
	race       func(int) (string, int64)
	statistics func(func(string, float64)) string
	_          [4]func()
	aiming     func(func(string, float64))
}

//go:linkname detector github.com/rpt/rpt/runtime/rpt.detector
var detector *table

var (
	races  []string
	notify = func() {} // package rpt gives its own only once in a process
)

// Install gives package rpt, until the test ends, a detector with that many functions, fixed statistics and no races.
func Install(t *testing.T, functions int) {
	before := detector
	t.Cleanup(func() { detector, races = before, nil })
	detector = &table{
		functions: functions,
		enabled:   func() bool { return true },
		notify:    func(f func()) { notify = f },
		race: func(i int) (string, int64) {
			if i >= len(races) {
				return "", 0
			}
			return races[i], 1
		},
		statistics: func(set func(string, float64)) string {
			for key, value := range map[string]float64{
				"events": 1000, "sampled_events": 100, "windows": 10, "races": 2, "occurrences": 5, "suppressed": 1,
				"epsilon": 0.5, "delta": 0.1, "windows_cut_budget": 3, "writes_failed": 0,
			} {
				set(key, value)
			}
			return "rpt"
		},
		aiming: func(set func(string, float64)) {
			for key, value := range map[string]float64{
				"windows_aimed": 7, "holds": 6, "held_ms": 12.5, "spent_ms": 250, "budget": 0.01, "sites_run": 40, "sites_watched": 30,
				"suspects": 9, "suspects_unexamined": 4, "from_a_newer_tool": 1,
			} {
				set(key, value)
			}
		},
	}
}

// Find adds a race: its fingerprint, expression and two places, and then its text and JSON if those were kept.
func Find(fields ...string) {
	if len(fields) == 4 {
		fields = append(fields, "")
	}
	races = append(races, strings.Join(fields, "\x00"))
	notify()
}
