package gocommand

import (
	"errors"
	"fmt"
	"go/format"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/rpt/rpt/internal/build/toolexec"
)

// Show writes the rewritten source of packages to out, or if dir is not "", to a folder for each package under dir.
// It builds them to get that, so that it shows only what is compiled.
func Show(s toolexec.Settings, args []string, dir string, out, log io.Writer) error {
	l, err := list(args)
	if err != nil {
		return err
	}
	if err := l.firstError(); err != nil {
		return err
	}
	compiled, err := l.capture(s)
	if err != nil {
		return err
	}
	for _, p := range l.named {
		if p.Standard && toolexec.IsRuntime(p.PkgPath) {
			fmt.Fprintf(log, "%s is part of Go's runtime, whose accesses are not watched\n", p.PkgPath)
		}
		for _, file := range compiled[p.PkgPath] {
			if err := show(p, file, dir, out); err != nil {
				return err
			}
		}
	}
	return nil
}

// capture builds the named packages, and returns the files that the compiler got for each.
func (l *listing) capture(s toolexec.Settings) (map[string][]toolexec.CapturedFile, error) {
	standing, err := goFlags("build", l.flags)
	if err != nil {
		return nil, err
	}
	dir, err := os.MkdirTemp("", "rptinstrument-show-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	// With no pattern, -gcflags is for the named packages. The last one wins, so it repeats the user's.
	var theirs string
	scan("build", slices.Concat(standing, l.flags), func(f goFlag) {
		if value := strings.TrimPrefix(strings.TrimSpace(f.value), "all="); f.name == "gcflags" && (value == "" || value[0] == '-') {
			theirs = value
		}
	}, func(...string) {})
	ours, ok := toolexec.JoinFields([]string{toolexec.CaptureFlag, dir})
	if !ok {
		return nil, fmt.Errorf("the go command cannot pass on the name of the temporary folder %s", dir)
	}
	_, err = Go(s, "build", slices.Concat(l.flags, []string{"-gcflags=" + ours + " " + theirs, "-o", os.DevNull}, l.patterns))
	if errors.As(err, new(*exec.ExitError)) {
		return nil, errors.New("the build failed, so there is nothing to show")
	} else if err != nil {
		return nil, err
	}
	return toolexec.Captured(dir)
}

// lineDirective matches the directives that a rewrite adds, which only get in a reader's way.
var lineDirective = regexp.MustCompile(`\A//line .*\n| /\*line [^*]*\*/`)

func show(p *listed, file toolexec.CapturedFile, dir string, out io.Writer) (err error) {
	text := file.Text
	if file.Rewritten {
		text = lineDirective.ReplaceAll(text, nil)
		if formatted, err := format.Source(text); err == nil { // it fails on syntax that is newer than the tool
			text = formatted
		}
	}
	name := filepath.Join(filepath.FromSlash(p.PkgPath), file.Name)
	if dir != "" {
		return writeCopy(filepath.Join(dir, name), text, file.Path, filepath.Join(p.Dir, file.Name))
	}
	_, err = fmt.Fprintf(out, "// ---- %s ----\n\n%s\n", filepath.ToSlash(name), text)
	return err
}

// writeCopy writes the rewritten form of a file to path, but never over its sources.
func writeCopy(path string, text []byte, sources ...string) error {
	for _, source := range sources {
		a, errA := os.Stat(path)
		b, errB := os.Stat(source)
		if errA == nil && errB == nil && os.SameFile(a, b) {
			return fmt.Errorf("-o would overwrite %s: choose a folder outside the source", source)
		}
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	return os.WriteFile(path, text, 0o666)
}
