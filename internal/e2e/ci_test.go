package e2e

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// recipe returns the shell commands under a heading of docs/ci.md.
func recipe(t *testing.T, heading string) (commands []string) {
	t.Helper()
	_, section, _ := strings.Cut(read(t, root+"/docs/ci.md"), "\n## "+heading+"\n")
	block := regexp.MustCompile("(?s)```(sh|yaml)\n(.*?)```").FindStringSubmatch(section)
	if block == nil {
		t.Fatalf("docs/ci.md has no commands under %q", heading)
	} else if block[1] == "sh" {
		return []string{block[2]}
	}
	for _, m := range regexp.MustCompile(`(?m)^ *(?:- run:|run:|-) (.*rptinstrument .*)$`).FindAllStringSubmatch(block[2], -1) {
		commands = append(commands, m[1])
	}
	return commands
}

const shopSource = `package shop

import "sync"

var total, hits, orders int

func twice(f func()) {
	var wg sync.WaitGroup
	wg.Go(f)
	wg.Go(f)
	wg.Wait()
}

func Add() { total++ }

func Serve() {
	// room
	twice(Add)
	twice(func() { hits++ })
}
`

// With -slow the commands run as they are written. Otherwise the tool that is already built stands in for
// the one that "go tool" would build, which differs in its bytes and so would instrument everything again.
func TestRecipesForCI(t *testing.T) {
	dir := t.TempDir()
	project, err := filepath.Abs(root)
	if err != nil {
		t.Fatal(err)
	}
	write(t, dir+"/go.mod", "module example.com/shop\n\ngo 1.26.0\n\nreplace github.com/rpt/rpt => "+project+"\n")
	write(t, dir+"/shop.go", shopSource)
	write(t, dir+"/shop_test.go", "package shop\n\nimport \"testing\"\n\nfunc TestServe(*testing.T) { Serve() }\n")
	shell := func(script string) result {
		if !*slow {
			script = strings.ReplaceAll(script, "go tool rptinstrument", tool)
		}
		cmd := exec.CommandContext(t.Context(), "sh", "-ec", script)
		var stdout, stderr strings.Builder
		cmd.Dir, cmd.Env, cmd.Stdout, cmd.Stderr = dir, append(os.Environ(), "RPT=", "GORACE=", "GOFLAGS=-buildvcs=false"), &stdout, &stderr
		if err := cmd.Run(); cmd.ProcessState == nil {
			t.Fatal(err)
		}
		return result{cmd.ProcessState.ExitCode(), stdout.String(), stderr.String()}
	}
	if *slow {
		// This checkout is not published, so nothing is asked of a proxy. Building the tool has fetched its dependencies.
		write(t, dir+"/go.sum", read(t, root+"/go.sum"))
		if r := shell("export GOPROXY=off\n" + recipe(t, "Pin the tool")[0]); r.status != 0 || !strings.Contains(r.stdout, "supports Go") {
			t.Fatal(r)
		}
	}
	if r := shell(recipe(t, "Accept the races that you have")[0]); r.status != 0 {
		t.Fatal(r)
	}
	for _, c := range []struct {
		name, old, new string
		status         int
		verdict        string
	}{
		{"a harmless commit", "// room", "defer func() {}()\n", 0, "2 data races: 0 new, 2 in the baseline"},
		{"a fix", "twice(Add)", "Add()", 0, "not seen: 1\n  " + fingerprintIn(t, dir+"/races.jsonl", "total") + "  total in example.com/shop.Add\n"},
		{"a new race", "// room", "twice(func() { orders++ })", 1, "3 data races: 1 new, 2 in the baseline"},
		{"a new race like a known one", "// room", "twice(func() { hits++ })", 1, "2 data races: 1 new, 1 in the baseline"},
	} {
		write(t, dir+"/shop.go", strings.Replace(shopSource, c.old, c.new, 1))
		for heading, output := range map[string]string{"GitHub Actions": "races.sarif", "GitLab": "races.html"} {
			if heading == "GitLab" && c.name != "a new race" {
				continue
			}
			os.Remove(dir + "/races.jsonl") // a job starts from a fresh checkout
			commands := recipe(t, heading)
			if r := shell(commands[0]); r.status != c.status || !strings.Contains(r.stderr, c.verdict) || c.status == 0 && strings.Contains(r.stdout, warning) {
				t.Errorf("%s, %s: %v", heading, c.name, r)
			}
			if r := shell(commands[1]); r.status != 0 || !strings.Contains(read(t, filepath.Join(dir, output)), "shop.go") {
				t.Errorf("%s, %s: %v", heading, c.name, r)
			}
		}
	}
	if *slow { // the lines that it prints must outlive "go tool"
		if r := shell(`eval "$(go tool rptinstrument env)" && go test .`); !strings.Contains(r.stdout, warning) {
			t.Errorf("env: %v", r)
		}
	}
}

func fingerprintIn(t *testing.T, log, expression string) string {
	t.Helper()
	m := regexp.MustCompile(`"fingerprint":"(\w+)".*"expression":"` + expression + `"`).FindStringSubmatch(read(t, log))
	if m == nil {
		t.Fatalf("%s has no race on %s", log, expression)
	}
	return m[1]
}
