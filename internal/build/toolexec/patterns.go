package toolexec

import (
	"go/build"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// splitPatterns splits a list of package patterns, and makes those that name folders absolute.
func splitPatterns(list string) []string {
	patterns := strings.FieldsFunc(list, func(r rune) bool { return r == ',' || r == ' ' })
	for i, pattern := range patterns {
		if build.IsLocalImport(filepath.ToSlash(pattern)) {
			if dir, err := filepath.Abs(pattern); err == nil {
				patterns[i] = dir
			}
		}
	}
	return patterns
}

// Watches reports whether the accesses of a package are watched.
func (s Settings) Watches(importPath, dir string, standard bool) bool {
	matches := func(pattern string) bool {
		name := importPath
		if filepath.IsAbs(pattern) {
			name, pattern = filepath.ToSlash(dir), filepath.ToSlash(pattern)
		}
		// As in the go command, ... is any text, and x/... also matches x.
		expression := strings.ReplaceAll(regexp.QuoteMeta(pattern), `\.\.\.`, `.*`)
		if rest, ok := strings.CutSuffix(expression, `/.*`); ok {
			expression = rest + `(/.*)?`
		}
		matched, _ := regexp.MatchString("^"+expression+"$", name)
		return matched || pattern == "all" || pattern == "std" && standard
	}
	only := splitPatterns(s.Only)
	return (len(only) == 0 || slices.ContainsFunc(only, matches)) && !slices.ContainsFunc(splitPatterns(s.Skip), matches)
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
