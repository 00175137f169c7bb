package gocommand

import (
	"errors"
	"fmt"
	"go/format"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"golang.org/x/tools/go/packages"

	"github.com/rpt/rpt/internal/build/toolexec"
	"github.com/rpt/rpt/rewrite"
)

// Show writes the rewritten source of packages to out, or if dir is not "", to a folder for each package under dir.
func Show(s toolexec.Settings, args []string, dir string, out, log io.Writer) error {
	loaded, _, _, err := Load(packages.LoadSyntax|packages.NeedModule, args)
	if err != nil {
		return err
	}
	var problems []error
	for p := range packages.Postorder(loaded) {
		for _, e := range p.Errors {
			problems = append(problems, errors.New(strings.TrimPrefix(e.Error(), "-: ")))
		}
	}
	if len(problems) > 0 {
		return problems[0]
	}
	for _, p := range loaded {
		if err := show(s, p, dir, out, log); err != nil {
			return err
		}
	}
	return nil
}

// lineDirective matches the directives that a rewrite adds, which only get in a reader's way.
var lineDirective = regexp.MustCompile(`\A//line .*\n| /\*line [^*]*\*/`)

func show(s toolexec.Settings, p *packages.Package, dir string, out, log io.Writer) error {
	pkg := &rewrite.Package{
		Fset: p.Fset, Types: p.Types, Info: p.TypesInfo, Sizes: p.TypesSizes,
		Standard: p.Module == nil && p.PkgPath != "command-line-arguments",
	}
	if pkg.Standard && toolexec.IsRuntime(p.PkgPath) {
		fmt.Fprintf(log, "%s is part of Go's runtime, whose accesses are not watched\n", p.PkgPath)
		return nil
	}
	for _, tree := range p.Syntax {
		path := p.Fset.File(tree.FileStart).Name()
		source, err := os.ReadFile(path)
		if err != nil {
			return err
		}
		pkg.Files = append(pkg.Files, rewrite.File{Path: path, Source: source, Syntax: tree})
	}
	result, err := rewrite.Rewrite(pkg, rewrite.Config{Watch: s.Watches(p.PkgPath, p.Dir, pkg.Standard)})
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
		name := filepath.Join(filepath.FromSlash(p.PkgPath), filepath.Base(p.Fset.Position(file.Syntax.Package).Filename))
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
