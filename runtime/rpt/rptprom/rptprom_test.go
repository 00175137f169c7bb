package rptprom

import (
	"encoding/json"
	"flag"
	"fmt"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/rpt/rpt/runtime/rpt/internal/fake"
)

var promtool = flag.Bool("promtool", false, "also check the metrics, alerts and dashboard with promtool")

const docs = "../../../docs/"

func scrape(t *testing.T) string {
	registry := prometheus.NewPedanticRegistry()
	registry.MustRegister(NewCollector())
	w := httptest.NewRecorder()
	promhttp.HandlerFor(registry, promhttp.HandlerOpts{}).ServeHTTP(w, httptest.NewRequest("GET", "/", nil))
	if w.Code != 200 {
		t.Fatal(w.Body)
	}
	return w.Body.String()
}

func document(t *testing.T, name string) string {
	text, err := os.ReadFile(docs + name)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestPlainBuildIsOff(t *testing.T) {
	if text := scrape(t); !strings.Contains(text, "\nrpt_enabled 0\n") {
		t.Error(text)
	}
}

func TestValues(t *testing.T) {
	const want = `rpt_budget_ratio 0.01
rpt_budget_spent_seconds_total 0.25
rpt_dropped_total{cause="windows_cut_budget"} 3
rpt_dropped_total{cause="writes_failed"} 0
rpt_enabled 1
rpt_epsilon 0.5
rpt_events_total 1000
rpt_held_seconds_total 0.0125
rpt_holds_total 6
rpt_mode{mode="full"} 0
rpt_mode{mode="off"} 0
rpt_mode{mode="rpt"} 1
rpt_race_occurrences_total 5
rpt_races_total 2
rpt_sampled_events_total 100
rpt_sites_run 40
rpt_sites_watched 30
rpt_suppressed_total 1
rpt_suspects 9
rpt_suspects_unexamined 4
rpt_windows_aimed_total 7
rpt_windows_total 10
`
	fake.Install(t, 9)
	if got := regexp.MustCompile(`(?m)^#.*\n`).ReplaceAllString(scrape(t), ""); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func TestDocsNameTheMetricsThatExist(t *testing.T) {
	fake.Install(t, 9)
	exists, manual := map[string]bool{}, document(t, "api.md")
	for _, m := range regexp.MustCompile(`# TYPE (\w+) (\w+)`).FindAllStringSubmatch(scrape(t), -1) {
		name, kind := m[1], m[2]
		exists[name] = true
		if (kind == "counter") != strings.HasSuffix(name, "_total") {
			t.Errorf("%s is a %s", name, kind)
		}
		if !strings.Contains(manual, "`"+name) {
			t.Errorf("docs/api.md does not list %s", name)
		}
	}
	for _, file := range []string{"api.md", "monitoring/alerts.yml", "monitoring/dashboard.json"} {
		named := regexp.MustCompile(`\brpt_\w+`).FindAllString(document(t, file), -1)
		if len(named) == 0 {
			t.Errorf("docs/%s names no metric", file)
		}
		for _, name := range named {
			if !exists[name] {
				t.Errorf("docs/%s names %s, which does not exist", file, name)
			}
		}
	}
}

// dashboardAsRules returns the dashboard's queries as recording rules, which promtool can parse.
func dashboardAsRules(t *testing.T) string {
	var dashboard struct {
		Panels []struct{ Targets []struct{ Expr string } }
	}
	if err := json.Unmarshal([]byte(document(t, "monitoring/dashboard.json")), &dashboard); err != nil {
		t.Fatal(err)
	}
	rules := "groups:\n- name: dashboard\n  rules:\n"
	for i, panel := range dashboard.Panels {
		for j, target := range panel.Targets {
			rules += fmt.Sprintf("  - {record: panel%d_%d, expr: %q}\n", i, j, strings.ReplaceAll(target.Expr, "$__rate_interval", "5m"))
		}
	}
	return rules
}

func TestDashboardHasQueries(t *testing.T) {
	if rules := dashboardAsRules(t); !strings.Contains(rules, "rpt_races_total") {
		t.Error(rules)
	}
}

func TestPromtool(t *testing.T) {
	if !*promtool {
		t.Skip("needs -promtool")
	}
	fake.Install(t, 9)
	queries := filepath.Join(t.TempDir(), "dashboard.yml")
	if err := os.WriteFile(queries, []byte(dashboardAsRules(t)), 0o666); err != nil {
		t.Fatal(err)
	}
	for _, args := range [][]string{
		{"check", "metrics"},
		{"check", "rules", "--lint-fatal", docs + "monitoring/alerts.yml", queries},
		{"test", "rules", "testdata/alerts_test.yml"},
	} {
		cmd := exec.Command("promtool", args...)
		cmd.Stdin = strings.NewReader(scrape(t))
		if out, err := cmd.CombinedOutput(); err != nil {
			t.Errorf("%v: %v\n%s", cmd, err, out)
		}
	}
}
