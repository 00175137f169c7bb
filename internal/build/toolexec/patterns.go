package toolexec

import (
	"fmt"
	"go/build"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// A Package is what a pattern is matched against.
type Package struct {
	ImportPath, Dir string
	Standard        bool
}

func patternsIn(list string) []string {
	return strings.FieldsFunc(list, func(r rune) bool { return r == ',' || r == ' ' })
}

// resolvePattern makes a pattern that names folders absolute, from dir.
func resolvePattern(dir, pattern string) string {
	if build.IsLocalImport(filepath.ToSlash(pattern)) {
		return absolute(filepath.Join(dir, pattern))
	}
	return pattern
}

// splitPatterns splits a list of package patterns, and makes those that name folders absolute.
func splitPatterns(list string) []string {
	patterns := patternsIn(list)
	for i, pattern := range patterns {
		patterns[i] = resolvePattern(".", pattern)
	}
	return patterns
}

func (p Package) matches(pattern string) bool {
	name := p.ImportPath
	if filepath.IsAbs(pattern) {
		name, pattern = filepath.ToSlash(p.Dir), filepath.ToSlash(pattern)
	}
	// As in the go command, ... is any text, and x/... also matches x.
	expression := strings.ReplaceAll(regexp.QuoteMeta(pattern), `\.\.\.`, `.*`)
	if rest, ok := strings.CutSuffix(expression, `/.*`); ok {
		expression = rest + `(/.*)?`
	}
	matched, _ := regexp.MatchString("^"+expression+"$", name)
	return matched || pattern == "all" || pattern == "std" && p.Standard
}

// Watches reports whether the accesses of a package are watched.
func (s Settings) Watches(importPath, dir string, standard bool) bool {
	matches, only := Package{importPath, dir, standard}.matches, splitPatterns(s.Only)
	return (len(only) == 0 || slices.ContainsFunc(only, matches)) && !slices.ContainsFunc(splitPatterns(s.Skip), matches)
}

// CheckOnly refuses an -only pattern that names no package, as seen from dir. One list may serve many programs,
// so a pattern need not be in every build. But if the whole build is given, some pattern must match a package of it.
func (s Settings) CheckOnly(dir string, whole []Package) error {
	used, err := s.checkPatterns("go", dir, whole)
	if err == nil && !used && len(whole) > 0 && len(patternsIn(s.Only)) > 0 {
		return fmt.Errorf("-only %s matches no package of this build, so nothing would be watched", s.Only)
	}
	return err
}

// checkLinked is CheckOnly for the plain go command, which shows us its packages only when it links them.
func (s Settings) checkLinked(c *call) error {
	if mode := c.value("buildmode"); mode == "c-shared" || mode == "plugin" {
		return nil // those are linked in a folder from which no pattern makes sense
	}
	config, err := c.importConfig()
	if err != nil {
		return err
	}
	var linked []Package
	for path := range config.archives {
		linked = append(linked, Package{ImportPath: path, Standard: path == "runtime"})
	}
	_, err = s.checkPatterns(filepath.Join(c.goroot(), "bin", "go"), ".", linked)
	return err
}

func (s Settings) checkPatterns(goCommand, dir string, built []Package) (used bool, err error) {
	for _, written := range patternsIn(s.Only) {
		pattern := resolvePattern(dir, written)
		switch {
		case slices.ContainsFunc(built, func(p Package) bool { return p.matches(pattern) }):
			used = true
		case filepath.IsAbs(pattern) && folderExists(pattern), !filepath.IsAbs(pattern) && packageExists(goCommand, dir, pattern):
		default:
			return false, fmt.Errorf("-only %s matches no package", written)
		}
	}
	return used, nil
}

// folderExists reports whether a pattern matches a folder with Go files, under any build tags.
func folderExists(pattern string) (found bool) {
	root := pattern
	if before, _, wild := strings.Cut(pattern, "..."); wild {
		root = filepath.Dir(before)
	}
	_ = fs.WalkDir(os.DirFS(root), ".", func(name string, _ fs.DirEntry, _ error) error { // a folder that cannot be read has none
		if found = filepath.Ext(name) == ".go" && (Package{Dir: filepath.Join(root, filepath.Dir(name))}).matches(pattern); found {
			return fs.SkipAll
		}
		return nil
	})
	return found
}

func packageExists(goCommand, dir, pattern string) bool {
	list := exec.Command(goCommand, "list", "-e", "-find", "-toolexec=", "-f={{if .Dir}}{{.ImportPath}}{{end}}", "--", pattern)
	list.Dir, list.Env = dir, append(os.Environ(), "GOPROXY=off")
	out, _ := list.Output() // it lists none if it fails
	return slices.ContainsFunc(strings.Fields(string(out)), func(path string) bool { return Package{path, "", true}.matches(pattern) })
}

// IsRuntime reports whether a standard package is part of Go's runtime, whose code runs where nothing can be logged.
func IsRuntime(importPath string) bool {
	rest, internal := strings.CutPrefix(importPath, "internal/")
	if !internal {
		return slices.Contains([]string{"runtime", "runtime/cgo", "runtime/msan", "runtime/asan", "unsafe", "math/bits"}, importPath)
	}
	return strings.HasPrefix(rest, "runtime/") || slices.Contains(strings.Fields(`abi asan bytealg byteorder chacha8rand
		coverage/rtcov cpu goarch godebugs goexperiment goos msan profilerecord race strconv stringslite trace/tracev2`), rest)
}
