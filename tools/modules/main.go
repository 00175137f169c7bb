// Modules compiles large public modules, with their tests and all that those import, and
// fails if the rewrite had to leave any code unwatched. It links and runs none of it.
//
//	go run -C tools ./modules [-dir DIR] [-tool PATH] [MODULE...]
//
// The modules are in modules.txt; name some to build only those. They are downloaded
// into one module graph, so that a dependency is compiled once.
package main

import (
	"bytes"
	_ "embed"
	"errors"
	"flag"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rpt/rpt/tools/internal/launch"
)

//go:embed modules.txt
var list string

func main() {
	dir := flag.String("dir", "", "keep the module graph in this `directory`; with -tool, a later run can then use the build cache")
	tool := flag.String("tool", "", "use this `binary` of rptinstrument, and not a new build")
	flag.Parse()
	if err := run(*dir, *tool, flag.Args()); err != nil {
		fmt.Fprintln(os.Stderr, "modules:", err)
		os.Exit(1)
	}
}

func run(dir, tool string, chosen []string) error {
	versions, err := parse(list)
	if err != nil {
		return err
	}
	for _, module := range chosen {
		if versions[module] == "" {
			return fmt.Errorf("%s is not in modules.txt", module)
		}
	}
	if len(chosen) == 0 {
		chosen = slices.Sorted(maps.Keys(versions))
	}
	if err := launch.EnterRoot(); err != nil {
		return err
	}
	if dir == "" {
		if dir, err = os.MkdirTemp("", "rptinstrument-modules-"); err != nil {
			return err
		}
		defer os.RemoveAll(dir)
	}
	if dir, err = filepath.Abs(dir); err != nil {
		return err
	}
	if err := writeGraph(dir, versions); err != nil {
		return err
	}
	if tool == "" {
		tool, err = launch.Tool(dir)
	} else {
		tool, err = filepath.Abs(tool)
	}
	if err != nil {
		return err
	}
	var failed []string
	for _, module := range chosen {
		packages, err := compile(dir, tool, module)
		if err != nil {
			failed = append(failed, module)
			fmt.Printf("FAIL %s %s: %v\n", module, versions[module], err)
		} else {
			fmt.Printf("ok   %s %s: %d packages\n", module, versions[module], packages)
		}
	}
	if failed != nil {
		return fmt.Errorf("%d of %d failed: %s", len(failed), len(chosen), strings.Join(failed, " "))
	}
	return nil
}

// parse returns the version of each module in a list.
func parse(list string) (map[string]string, error) {
	versions := map[string]string{}
	for line := range strings.Lines(list) {
		entry, _, _ := strings.Cut(line, "#")
		if fields := strings.Fields(entry); len(fields) == 2 {
			versions[fields[0]] = fields[1]
		} else if len(fields) > 0 {
			return nil, fmt.Errorf("modules.txt: %q is not a path and a version", strings.TrimSpace(line))
		}
	}
	return versions, nil
}

// writeGraph makes dir a module that requires the others. It leaves alone any module that it did not make.
func writeGraph(dir string, versions map[string]string) error {
	const header = "module rptinstrument.test/modules\n"
	path := filepath.Join(dir, "go.mod")
	if old, err := os.ReadFile(path); err == nil && !bytes.HasPrefix(old, []byte(header)) {
		return fmt.Errorf("%s holds another module: choose an empty directory", dir)
	}
	text := header + "\ngo 1.26.0\n\n"
	for _, module := range slices.Sorted(maps.Keys(versions)) {
		text += "require " + module + " " + versions[module] + "\n"
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	return os.WriteFile(path, []byte(text), 0o666)
}

// goList runs go list in the graph, and returns the lines of its output, and its messages.
func goList(dir string, args ...string) (lines []string, messages string, err error) {
	var stdout, stderr strings.Builder
	cmd := exec.Command("go", append([]string{"list", "-mod=mod"}, args...)...)
	cmd.Dir, cmd.Env = dir, append(os.Environ(), "GOWORK=off", "GOFLAGS=")
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	if err := cmd.Run(); err != nil {
		return nil, "", fmt.Errorf("go list: %w\n%s", err, &stderr)
	}
	return slices.DeleteFunc(strings.Split(stdout.String(), "\n"), func(s string) bool { return s == "" }), stderr.String(), nil
}

// compile builds a module's packages and tests, and returns how many packages that takes.
func compile(dir, tool, module string) (packages int, err error) {
	own, _, err := goList(dir, "-e", "-f", fmt.Sprintf(`{{if and .Module (eq .Module.Path %q)}}{{.ImportPath}}{{end}}`, module), module+"/...")
	if err != nil {
		return 0, err
	} else if len(own) == 0 {
		return 0, errors.New("it has no packages")
	}
	all, messages, err := goList(dir, append([]string{"-export", "-test", "-deps", "-toolexec='" + tool + "'"}, own...)...)
	if err != nil {
		return 0, err
	}
	if complaints := unwatched(messages); complaints != "" {
		return 0, errors.New("code was left unwatched\n" + complaints)
	}
	return len(all), nil
}

// unwatched returns the lines of a build's messages that say what it cannot watch.
func unwatched(messages string) (complaints string) {
	for line := range strings.Lines(messages) {
		if strings.Contains(line, "cannot watch") {
			complaints += line
		}
	}
	return complaints
}
