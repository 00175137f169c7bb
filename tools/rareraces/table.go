package main

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
)

// A table sums up the runs of one program that had the same length.
type table struct {
	program program
	seconds int
	races   []string
	columns []column
}

// A column sums up one setting.
type column struct {
	setting setting
	runs    int
	found   map[string]int // the runs that found each race
	mean    float64        // races found in a run
	others  int
	cost    cost // the median over plain, or 0 if there is no plain run
}

// tabulate returns the tables in the order of programs, and shorter runs first.
func tabulate(results []result) (tables []table, err error) {
	for _, p := range programs {
		lengths := map[int]map[string][]result{}
		for _, r := range results {
			if r.Program != p.name {
				continue
			}
			if lengths[r.Seconds] == nil {
				lengths[r.Seconds] = map[string][]result{}
			}
			lengths[r.Seconds][r.Setting] = append(lengths[r.Seconds][r.Setting], r)
		}
		for _, seconds := range slices.Sorted(maps.Keys(lengths)) {
			t, runs := table{program: p, seconds: seconds}, lengths[seconds]
			if t.races, err = p.races(); err != nil {
				return nil, err
			}
			var plainCosts []cost
			for _, r := range runs[plain.name] {
				plainCosts = append(plainCosts, r.Cost)
			}
			for _, s := range settings {
				if len(runs[s.name]) > 0 {
					t.columns = append(t.columns, sumUp(s, runs[s.name], median(plainCosts)))
				}
			}
			tables = append(tables, t)
		}
	}
	return tables, nil
}

// sumUp compares each run with the plain run beside it, or else with the usual one.
func sumUp(s setting, runs []result, usual cost) column {
	c := column{setting: s, runs: len(runs), found: map[string]int{}}
	var ratios []cost
	for _, r := range runs {
		for _, race := range r.Found {
			c.found[race]++
		}
		c.mean += float64(len(r.Found)) / float64(len(runs))
		c.others += r.Others
		base := usual
		if r.Beside != nil {
			base = *r.Beside
		}
		if base.CPU > 0 {
			ratios = append(ratios, cost{r.Cost.CPU / base.CPU, r.Cost.P99 / max(base.P99, 1)})
		}
	}
	c.cost = median(ratios)
	return c
}

func median(costs []cost) cost {
	if len(costs) == 0 {
		return cost{}
	}
	var cpu, p99 []float64
	for _, c := range costs {
		cpu, p99 = append(cpu, c.CPU), append(p99, c.P99)
	}
	slices.Sort(cpu)
	slices.Sort(p99)
	low, high := (len(costs)-1)/2, len(costs)/2
	return cost{(cpu[low] + cpu[high]) / 2, (p99[low] + p99[high]) / 2}
}

// write prints t as Markdown.
func (t table) write(w io.Writer) {
	row := func(name string, cell func(column) string) {
		cells := []string{name}
		for _, c := range t.columns {
			cells = append(cells, cell(c))
		}
		fmt.Fprintf(w, "| %s |\n", strings.Join(cells, " | "))
	}
	ratio := func(x float64) string {
		if x == 0 {
			return "no plain run"
		}
		return fmt.Sprintf("%.2f", x)
	}
	row(fmt.Sprintf("%s, %d s", t.program, t.seconds), func(c column) string { return "`" + c.setting.label + "`" })
	row("---", func(column) string { return "---" })
	for _, race := range t.races {
		row("`"+race+"`", func(c column) string { return fmt.Sprintf("%d/%d", c.found[race], c.runs) })
	}
	if slices.ContainsFunc(t.columns, func(c column) bool { return c.others > 0 }) {
		row("Other reports", func(c column) string { return fmt.Sprint(c.others) })
	}
	if len(t.races) > 1 {
		row(fmt.Sprintf("**Found in a run, of %d**", len(t.races)), func(c column) string { return fmt.Sprintf("%.1f", c.mean) })
	}
	row("**CPU over plain**", func(c column) string { return ratio(c.cost.CPU) })
	if t.program.isService() {
		row("**p99 over plain**", func(c column) string { return ratio(c.cost.P99) })
	}
	fmt.Fprintln(w)
}
