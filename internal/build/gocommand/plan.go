package gocommand

import (
	"slices"
	"strings"

	"github.com/rpt/rpt/internal/build/toolexec"
)

// planOf lists the packages that a go command would build. The listing is empty
// if any of them is faulty, which that command will say best.
func planOf(verb string, args []string) *listing {
	flags, patterns := selection(verb, args)
	if verb == "test" {
		flags = append(flags, "-test")
	}
	l, err := list(append(flags, patterns...))
	if err != nil || l.firstError() != nil {
		return new(listing)
	}
	return l
}

// selection returns the arguments of a go command that say which packages and files it takes.
func selection(verb string, args []string) (flags, patterns []string) {
	known, ended := Flags(verb), false
	scan(verb, args, func(f goFlag) {
		if slices.Contains([]string{"C", "tags", "mod", "modfile", "overlay"}, f.name) {
			flags = append(flags, f.written...)
		}
		// From a flag that it does not know, go test leaves the arguments to the tests.
		ended = ended || !slices.Contains(known, strings.TrimPrefix(f.name, "test."))
	}, func(args ...string) {
		isFile := func(arg string) bool { return strings.HasSuffix(arg, ".go") }
		for i, arg := range args {
			if ended || strings.HasPrefix(arg, "-") || i > 0 && (!isFile(arg) || !isFile(args[0])) {
				return
			}
			patterns = append(patterns, arg)
		}
	})
	return flags, patterns
}

// checkOnly refuses an -only that names no package, or would watch nothing of l.
func (l *listing) checkOnly(s toolexec.Settings) error {
	if len(l.all) == 0 {
		return nil
	}
	var built []toolexec.Package
	for _, p := range l.all {
		built = append(built, toolexec.Package{ImportPath: strings.TrimSuffix(p.PkgPath, "_test"), Dir: p.Dir, Standard: p.Standard})
	}
	return s.CheckOnly(l.dir, built)
}
