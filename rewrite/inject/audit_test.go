package inject

import (
	"cmp"
	"flag"
	"go/ast"
	"go/build"
	"go/parser"
	"go/token"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

var toolchain = flag.String("toolchain", "", "audit this Go, such as go1.27.3, in place of the one in PATH")

func goSource(t *testing.T) string {
	cmd := exec.Command("go", "env", "GOROOT")
	if *toolchain != "" {
		cmd.Env = append(os.Environ(), "GOTOOLCHAIN="+*toolchain)
	}
	out, err := cmd.Output()
	if err != nil {
		t.Fatal(err)
	}
	return filepath.Join(strings.TrimSpace(string(out)), "src")
}

// markName matches the names in package runtime that only -race uses. Trace, embrace and the like are not among them.
var markName = regexp.MustCompile(`^race[a-zA-Z]+$`)

// marksOf returns the marks in a declaration: calls and tests, but not fields such as racectx.
func marksOf(decl ast.Decl, inRuntime bool) (marks []string) {
	for n := range ast.Preorder(decl) {
		switch n := n.(type) {
		case *ast.SelectorExpr:
			if pkg, ok := n.X.(*ast.Ident); ok && pkg.Name == "race" {
				marks = append(marks, "race."+n.Sel.Name)
			}
		case *ast.CallExpr:
			if name, ok := n.Fun.(*ast.Ident); ok && inRuntime && markName.MatchString(name.Name) {
				marks = append(marks, name.Name)
			}
		case *ast.Ident:
			if n.Name == "raceenabled" || n.Name == "randomizeScheduler" {
				marks = append(marks, n.Name)
			}
		}
	}
	slices.Sort(marks)
	return slices.Compact(marks)
}

// marksIn returns the marks under src, for all systems, by "package function".
func marksIn(t *testing.T, src string) map[string][]string {
	found := map[string][]string{}
	// These are -race's own runtime, and its tests.
	own := regexp.MustCompile(`^(cmd|vendor|runtime/race|internal/race|runtime/race0?\.go)$|_test\.go$|/(testdata|_[^/]*)$`)
	err := filepath.WalkDir(src, func(path string, entry fs.DirEntry, err error) error {
		name := filepath.ToSlash(strings.TrimPrefix(path, src+string(filepath.Separator)))
		if err != nil || own.MatchString(name) && entry.IsDir() {
			return cmp.Or(err, fs.SkipDir)
		} else if own.MatchString(name) || filepath.Ext(name) != ".go" || entry.IsDir() {
			return nil
		}
		text, err := os.ReadFile(path)
		if err != nil || !strings.Contains(string(text), "internal/race") && !strings.HasPrefix(name, "runtime/") {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), path, text, parser.SkipObjectResolution)
		if err != nil {
			return err
		}
		dir := filepath.ToSlash(filepath.Dir(name))
		for _, decl := range file.Decls {
			if marks := marksOf(decl, dir == "runtime"); marks != nil {
				key := dir + " " + family(declName(decl))
				found[key] = append(found[key], marks...)
			}
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return found
}

// testdata/marks.txt says what stands for each mark. A new Go release fails here until each new one has an entry.
func TestEveryMarkOfGoIsAccountedFor(t *testing.T) {
	text, err := os.ReadFile("testdata/marks.txt")
	if err != nil {
		t.Fatal(err)
	}
	known, explained := map[string][]string{}, false
	for line := range strings.Lines(string(text)) {
		switch fields := strings.Fields(line); {
		case len(fields) == 0:
			explained = false
		case line[0] != '\t':
			explained = true
		case !explained || len(fields) < 3:
			t.Errorf("an entry needs a reason above it, a package, a function and marks: %q", line)
		default:
			known[fields[0]+" "+fields[1]] = append(known[fields[0]+" "+fields[1]], fields[2:]...)
		}
	}
	found := marksIn(t, goSource(t))
	if len(found) < 100 {
		t.Errorf("found marks in only %d functions", len(found))
	}
	for _, key := range slices.Sorted(maps.Keys(found)) {
		unknown := slices.DeleteFunc(found[key], func(mark string) bool { return slices.Contains(known[key], mark) })
		if slices.Sort(unknown); len(unknown) > 0 {
			t.Errorf("unknown:\t%s %s", key, strings.Join(slices.Compact(unknown), " "))
		}
	}
}

func runtimeSources(t *testing.T, goos, goarch string) (sources []Source) {
	context := build.Default
	context.GOOS, context.GOARCH = goos, goarch
	pkg, err := context.ImportDir(filepath.Join(goSource(t), "runtime"), 0)
	if err != nil {
		t.Fatal(err)
	}
	for _, name := range pkg.GoFiles {
		text, err := os.ReadFile(filepath.Join(pkg.Dir, name))
		if err != nil {
			t.Fatal(err)
		}
		sources = append(sources, Source{filepath.Join(pkg.Dir, name), text})
	}
	return sources
}

func TestAnUnknownUseOfTheRaceConstantStopsTheBuild(t *testing.T) {
	for _, target := range [][2]string{{"linux", "amd64"}, {"darwin", "arm64"}, {"windows", "amd64"}} {
		if _, err := Runtime(runtimeSources(t, target[0], target[1]), target[0], target[1]); err != nil {
			t.Errorf("%v: %v", target, err)
		}
	}
	extra := Source{"new.go", []byte("package runtime\nfunc await2(c chan int, done bool) { if raceenabled || !done { <-c } }\n")}
	_, err := Runtime(append(runtimeSources(t, "linux", "amd64"), extra), "linux", "amd64")
	if err == nil || !strings.Contains(err.Error(), "await2") {
		t.Errorf("got %v, want an error that names the function", err)
	}
}

func declName(decl ast.Decl) string {
	switch decl := decl.(type) {
	case *ast.FuncDecl:
		return decl.Name.Name
	case *ast.GenDecl:
		return "(" + decl.Tok.String() + ")"
	}
	return ""
}
