package gocommand

import (
	"fmt"
	"go/format"
	"io"
	"os"
	"path/filepath"
	"regexp"

	"github.com/rpt/rpt/internal/build/toolexec"
	"github.com/rpt/rpt/rewrite"
)

// Show writes the rewritten source of packages to out, or if dir is not "", to a folder for each package under dir.
func Show(s toolexec.Settings, args []string, dir string, out, log io.Writer) error {
	l, err := list(args, true)
	if err != nil {
		return err
	}
	if err := l.checkOnly(s); err != nil {
		return err
	}
	typed, err := l.typeCheck()
	if err != nil {
		return err
	}
	for i, p := range l.named {
		if err := show(s, p, typed[i], dir, out, log); err != nil {
			return err
		}
	}
	return nil
}

// lineDirective matches the directives that a rewrite adds, which only get in a reader's way.
var lineDirective = regexp.MustCompile(`\A//line .*\n| /\*line [^*]*\*/`)

func show(s toolexec.Settings, p *listed, pkg *rewrite.Package, dir string, out, log io.Writer) error {
	if pkg.Standard && toolexec.IsRuntime(p.ImportPath) {
		fmt.Fprintf(log, "%s is part of Go's runtime, whose accesses are not watched\n", p.ImportPath)
		return nil
	}
	result, err := rewrite.Rewrite(pkg, rewrite.Config{Watch: s.Watches(p.ImportPath, p.Dir, pkg.Standard), Aim: !pkg.Standard, Own: toolexec.IsOwn(p.ImportPath, p.Dir)})
	if err != nil {
		return err
	}
	for _, message := range result.Unwatched {
		fmt.Fprintln(log, message)
	}
	for i, file := range pkg.Files {
		text := file.Source
		if result.Files[i] != nil {
			if text, err = format.Source(lineDirective.ReplaceAll(result.Files[i], nil)); err != nil {
				return fmt.Errorf("%s: %w", file.Path, err)
			}
		}
		name := filepath.Join(filepath.FromSlash(p.ImportPath), filepath.Base(pkg.Fset.Position(file.Syntax.Package).Filename))
		if dir == "" {
			fmt.Fprintf(out, "// ---- %s ----\n\n%s\n", filepath.ToSlash(name), text)
		} else if err := writeCopy(filepath.Join(dir, name), file.Path, text); err != nil {
			return err
		}
	}
	return nil
}

// writeCopy writes the rewritten form of the file at source to path, but never over it.
func writeCopy(path, source string, text []byte) error {
	a, errA := os.Stat(path)
	b, errB := os.Stat(source)
	if errA == nil && errB == nil && os.SameFile(a, b) {
		return fmt.Errorf("-o would overwrite %s: choose a folder outside the source", source)
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	return os.WriteFile(path, text, 0o666)
}
