package toolexec

import (
	"go/build"
	"go/build/constraint"
	"go/version"
	"io"
	"os"
	"slices"
	"strings"
)

// The go command does not tell its tools the build's tags, nor are those in the keys of its cache. So a tag that
// the target does not settle is never assumed to be off: all that is known of it is which files were passed.

// A fileConstraint is the condition at the top of a file. Its zero value always holds.
type fileConstraint struct{ constraint.Expr }

func readConstraint(path string) (c fileConstraint) {
	text, _ := os.ReadFile(path) // the go command has said so if it matters
	inComment := false
	for line := range strings.Lines(strings.TrimPrefix(string(text), "\ufeff")) {
		line = strings.TrimSpace(line)
		switch expr, err := constraint.Parse(line); {
		case inComment || strings.HasPrefix(line, "/*"):
			inComment = !strings.Contains(line, "*/")
		case err == nil && constraint.IsGoBuild(line):
			return fileConstraint{expr}
		case err == nil && c.Expr != nil: // lines of the older form add up
			c.Expr = &constraint.AndExpr{X: c.Expr, Y: expr}
		case err == nil:
			c.Expr = expr
		case line != "" && !strings.HasPrefix(line, "//"):
			return c
		}
	}
	return c
}

func (c fileConstraint) holds(on func(tag string) bool) bool { return c.Expr == nil || c.Eval(on) }

func (c fileConstraint) tags() (tags []string) {
	c.holds(func(tag string) bool { // which is asked about every tag
		tags = append(tags, tag)
		return false
	})
	return tags
}

// matchesSystem reports whether a file with that name and text is for a system.
func matchesSystem(goos, goarch, name, text string) bool {
	context := build.Context{GOOS: goos, GOARCH: goarch, Compiler: "gc", OpenFile: func(string) (io.ReadCloser, error) {
		return io.NopCloser(strings.NewReader(text + "\n\npackage p\n")), nil
	}}
	match, _ := context.MatchFile("", name) // the text is valid
	return match
}

// settled returns the value of a tag that follows from the target and the toolchain.
func settled(tag string) (on, known bool) {
	goos, goarch := target()
	switch {
	case tag == "cgo":
		return os.Getenv("CGO_ENABLED") == "1", true
	case version.IsValid(tag):
		return version.Compare(tag, version.Lang(strings.Fields(os.Getenv("GOVERSION") + " ?")[0])) <= 0, true
	case slices.Contains([]string{"unix", "gc", "gccgo", "ignore"}, tag),
		!strings.ContainsAny(tag, "._") && !matchesSystem("", "", "a_"+tag+".go", ""): // a system or an architecture
		return matchesSystem(goos, goarch, "a.go", "//go:build "+tag), true
	}
	return false, false
}

// needsRaceTag reports whether a file may be one that is built when the race tag has the wanted value, and not when it has the
// other. The built constraints are known to hold for that other value.
func needsRaceTag(wanted bool, file fileConstraint, built []fileConstraint) bool {
	if !slices.Contains(file.tags(), "race") {
		return false
	}
	values, open := map[string]bool{"race": wanted}, []string{}
	for _, tag := range file.tags() {
		if _, seen := values[tag]; !seen {
			on, known := settled(tag)
			if values[tag] = on; !known {
				open = append(open, tag)
			}
		}
	}
	isOpen := func(tag string) bool {
		if _, seen := values[tag]; seen {
			return false
		}
		on, known := settled(tag)
		if known {
			values[tag] = on
		}
		return !known
	}
	built = slices.DeleteFunc(slices.Clone(built), func(c fileConstraint) bool { return slices.ContainsFunc(c.tags(), isOpen) })
	with := func(race bool) func(string) bool {
		return func(tag string) bool { return tag == "race" && race || tag != "race" && values[tag] }
	}
	const mostOpen = 12 // each doubles the search
	if len(open) > mostOpen {
		return true
	}
	for choice := range 1 << len(open) {
		for i, tag := range open {
			values[tag] = choice>>i&1 != 0
		}
		if file.holds(with(wanted)) && !file.holds(with(!wanted)) &&
			!slices.ContainsFunc(built, func(c fileConstraint) bool { return !c.holds(with(!wanted)) }) {
			return true
		}
	}
	return false
}
