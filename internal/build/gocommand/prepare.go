package gocommand

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/rpt/rpt/internal/build/toolexec"
)

// Prepare builds the packages instrumented, which fills the build cache. It says on
// log what it did, and writes to out a line that runs each main package.
func Prepare(s toolexec.Settings, args []string, out, log io.Writer) error {
	start := time.Now()
	l, err := list(args)
	if err != nil {
		return err
	}
	loaded, flags, patterns := l.named, l.flags, l.patterns
	compiled, err := Go(s, "build", slices.Concat(flags, []string{"-o", os.DevNull}, patterns))
	if err != nil {
		return err
	}
	total := max(len(l.all)-1, compiled, len(loaded)) // unsafe is not compiled
	fmt.Fprintf(log, "instrumented %s with all imports: %d in all, %d of them from the build cache, in %.1fs\n",
		map[bool]string{true: "1 package", false: fmt.Sprint(len(loaded), " packages")}[len(loaded) == 1], total, total-compiled, time.Since(start).Seconds())
	standing, _ := goFlags("build", args) // list has checked them
	s, flags = sharing(s, "build", slices.Concat(standing, flags)), withoutToolexec(flags)
	if wantsRace("build", slices.Concat(standing, flags)) {
		s, flags = inPlaceOfRace(s), slices.DeleteFunc(flags, func(flag string) bool { return wantsRace("build", []string{flag}) })
		flags = append(flags, coverModeOfRace("build", slices.Concat(standing, flags))...)
		if wantsRace("build", standing) {
			flags = append(flags, "-race=false")
		}
	}
	name := ownName()
	flag, err := s.Flag(name)
	if err != nil {
		return err
	}
	mains := slices.DeleteFunc(loaded, func(p *listed) bool { return p.Name != "main" || len(p.GoFiles) == 0 })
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
	if !hasOurToolexec(standing) {
		fmt.Fprintf(log, "a bare go run, build or test is not instrumented; to make it so in this shell: %s\n", envLine(name, s))
	}
	return nil
}

func withoutToolexec(flags []string) (kept []string) {
	scan("build", flags, func(f goFlag) {
		if f.name != "toolexec" {
			kept = append(kept, f.written...)
		}
	}, func(...string) {})
	return kept
}

func hasOurToolexec(flags []string) (has bool) {
	scan("build", flags, func(f goFlag) {
		if f.name == "toolexec" {
			has = f.value != "" && isOurs(f.value)
		}
	}, func(...string) {})
	return has
}

// envLine returns the shell command that applies what [Env] prints for s.
func envLine(program string, s toolexec.Settings) string {
	words := []string{shellWord(program), "env"}
	for _, flag := range [][2]string{{"only", s.Only}, {"skip", s.Skip}, {"rpt", s.Options}} {
		if flag[1] != "" {
			words = append(words, shellWord("-"+flag[0]+"="+flag[1]))
		}
	}
	return `eval "$(` + strings.Join(words, " ") + `)"`
}

// runTarget returns how "go run" can name p from the present folder.
func runTarget(p *listed, patterns, flags []string) []string {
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
