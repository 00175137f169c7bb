// Package rptprom exports the race detector's statistics to Prometheus:
//
//	prometheus.MustRegister(rptprom.NewCollector())
package rptprom

import (
	"github.com/prometheus/client_golang/prometheus"

	"github.com/rpt/rpt/runtime/rpt"
)

func describe(name, help string, labels ...string) *prometheus.Desc {
	return prometheus.NewDesc("rpt_"+name, help, labels, nil)
}

var (
	enabled     = describe("enabled", "1 if the program is instrumented and detection is not off.")
	mode        = describe("mode", "1 for the present mode, and 0 for the others.", "mode")
	budget      = describe("budget_ratio", "The share of CPU time that windows may use; 0 if nothing limits them.")
	epsilon     = describe("epsilon", "The epsilon achieved in the present period; lower is more thorough.")
	events      = describe("events_total", "Memory accesses and synchronisation, estimated outside windows.")
	sampled     = describe("sampled_events_total", "Events that were analysed.")
	windows     = describe("windows_total", "Windows opened.")
	races       = describe("races_total", "Distinct data races found.")
	occurrences = describe("race_occurrences_total", "Times that a data race was seen.")
	suppressed  = describe("suppressed_total", "Occurrences that a suppression hid.")
	dropped     = describe("dropped_total", "Windows, reports and writes that were dropped or cut short.", "cause")
	aimed       = describe("windows_aimed_total", "Windows that rarely run code asked for.")
	holds       = describe("holds_total", "Times that aiming delayed a goroutine.")
	held        = describe("held_seconds_total", "Time for which aiming delayed goroutines.")
	spent       = describe("budget_spent_seconds_total", "CPU time charged to the budget.")
	run         = describe("sites_run", "Places in the program's own code that have run.")
	watched     = describe("sites_watched", "Places in the program's own code that have run inside a window.")
	suspects    = describe("suspects", "Pairs of places that have touched the same memory with no lock in common; they are not races.")
	unexamined  = describe("suspects_unexamined", "Suspects whose two places have never met inside one window.")
)

type collector struct{}

// NewCollector returns a collector of the metrics whose names start with rpt_. Their number is fixed.
func NewCollector() prometheus.Collector { return collector{} }

func (collector) Describe(out chan<- *prometheus.Desc) {
	for _, d := range []*prometheus.Desc{
		enabled, mode, budget, epsilon, events, sampled, windows, races, occurrences, suppressed, dropped, aimed, holds, held, spent, run, watched,
		suspects, unexamined,
	} {
		out <- d
	}
}

func (collector) Collect(out chan<- prometheus.Metric) {
	s, on := rpt.ReadStats(), 0.0
	if rpt.Enabled() {
		on = 1
	}
	out <- prometheus.MustNewConstMetric(enabled, prometheus.GaugeValue, on)
	for _, name := range []string{"rpt", "full", "off"} {
		present := 0.0
		if name == s.Mode {
			present = 1
		}
		out <- prometheus.MustNewConstMetric(mode, prometheus.GaugeValue, present, name)
	}
	out <- prometheus.MustNewConstMetric(budget, prometheus.GaugeValue, s.Budget)
	out <- prometheus.MustNewConstMetric(epsilon, prometheus.GaugeValue, s.Epsilon)
	out <- prometheus.MustNewConstMetric(run, prometheus.GaugeValue, float64(s.SitesRun))
	out <- prometheus.MustNewConstMetric(watched, prometheus.GaugeValue, float64(s.SitesWatched))
	out <- prometheus.MustNewConstMetric(suspects, prometheus.GaugeValue, float64(s.Suspects))
	out <- prometheus.MustNewConstMetric(unexamined, prometheus.GaugeValue, float64(s.SuspectsUnexamined))
	out <- prometheus.MustNewConstMetric(held, prometheus.CounterValue, s.Held.Seconds())
	out <- prometheus.MustNewConstMetric(spent, prometheus.CounterValue, s.Spent.Seconds())
	for d, n := range map[*prometheus.Desc]uint64{
		events: s.Events, sampled: s.SampledEvents, windows: s.Windows, races: s.Races, occurrences: s.Occurrences, suppressed: s.Suppressed,
		aimed: s.WindowsAimed, holds: s.Holds,
	} {
		out <- prometheus.MustNewConstMetric(d, prometheus.CounterValue, float64(n))
	}
	for cause, n := range s.Dropped {
		out <- prometheus.MustNewConstMetric(dropped, prometheus.CounterValue, float64(n), cause)
	}
}
