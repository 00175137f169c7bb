package gocommand

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"golang.org/x/tools/go/packages"

	"github.com/rpt/rpt/internal/build/toolexec"
)

// Load loads the packages that args name, under the go command's flags among them.
func Load(mode packages.LoadMode, args []string) (loaded []*packages.Package, flags, patterns []string, err error) {
	if _, err := goFlags("build", args); err != nil {
		return nil, nil, nil, err
	}
	config := &packages.Config{Mode: mode, BuildFlags: []string{"-toolexec="}}
	scan("build", args, func(f goFlag) {
		if flags = append(flags, f.written...); f.name == "C" {
			config.Dir = f.value
		} else {
			config.BuildFlags = append(config.BuildFlags, f.written...)
		}
	}, func(args ...string) { patterns = append(patterns, args...) })
	if loaded, err = packages.Load(config, patterns...); err != nil {
		// go/packages wraps the go command's message in an account of how it ran.
		if _, message, ok := strings.Cut(err.Error(), "stderr: "); ok {
			err = errors.New(strings.TrimSpace(message))
		}
	} else if len(loaded) == 0 {
		err = fmt.Errorf("%s matches no packages", strings.Join(patterns, " "))
	}
	return loaded, flags, patterns, err
}

// Prepare builds the packages instrumented, which fills the build cache. It says on
// log what it did, and writes to out a line that runs each main package.
func Prepare(s toolexec.Settings, args []string, out, log io.Writer) error {
	start := time.Now()
	loaded, flags, patterns, err := Load(packages.NeedName|packages.NeedFiles|packages.NeedImports|packages.NeedDeps, args)
	if err != nil {
		return err
	}
	compiled, err := Go(s, "build", slices.Concat(flags, []string{"-o", os.DevNull}, patterns))
	if err != nil {
		return err
	}
	total := -1 // unsafe is not compiled
	for range packages.Postorder(loaded) {
		total++
	}
	total = max(total, compiled, len(loaded))
	fmt.Fprintf(log, "instrumented %s with all imports: %d in all, %d of them from the build cache, in %.1fs\n",
		map[bool]string{true: "1 package", false: fmt.Sprint(len(loaded), " packages")}[len(loaded) == 1], total, total-compiled, time.Since(start).Seconds())
	flag, err := toolexecFlag(ownName(), s)
	if err != nil {
		return err
	}
	mains := slices.DeleteFunc(loaded, func(p *packages.Package) bool { return p.Name != "main" || len(p.GoFiles) == 0 })
	for _, p := range mains {
		words := slices.Concat([]string{"go", "run"}, flags, []string{flag}, runTarget(p, patterns, flags))
		for i := range words {
			words[i] = shellWord(words[i])
		}
		fmt.Fprintln(out, strings.Join(words, " "))
	}
	if len(mains) == 0 {
		fmt.Fprintln(log, "none is a main package; to run their tests: rptinstrument test", strings.Join(patterns, " "))
	}
	return nil
}

// ownName returns the shortest name under which the go command finds this program.
func ownName() string {
	self, _ := os.Executable() // Go has just succeeded with it
	name := filepath.Base(self)
	if found, err := exec.LookPath(name); err == nil {
		a, errA := os.Stat(found)
		b, errB := os.Stat(self)
		if errA == nil && errB == nil && os.SameFile(a, b) {
			return name
		}
	}
	return self
}

// runTarget returns how "go run" can name p from the present folder.
func runTarget(p *packages.Package, patterns, flags []string) []string {
	if p.PkgPath == "command-line-arguments" {
		return patterns
	}
	cwd, _ := os.Getwd()
	elsewhere := slices.ContainsFunc(flags, func(flag string) bool { return flag == "-C" || strings.HasPrefix(flag, "-C=") })
	switch dir, err := filepath.Rel(cwd, p.Dir); {
	case err != nil || !filepath.IsLocal(dir) || elsewhere:
		return []string{p.PkgPath}
	case dir == ".":
		return []string{dir}
	default:
		return []string{"./" + filepath.ToSlash(dir)}
	}
}
