package toolexec

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
)

// stem returns what a file's name keeps when cgo or cover makes another of it.
func stem(path string) string {
	name := strings.TrimSuffix(filepath.Base(path), filepath.Ext(path))
	return strings.TrimSuffix(strings.TrimSuffix(name, ".cover"), ".cgo1")
}

// filesLeftOut returns those in dir, with the extension, that would join the given ones if the race tag changed to race. Tests do not count.
func filesLeftOut(dir, extension string, given []string, race bool) (paths []string) {
	goos, goarch := target()
	built := sync.OnceValue(func() (list []fileConstraint) {
		for _, path := range given {
			list = append(list, readConstraint(path))
		}
		return list
	})
	entries, _ := os.ReadDir(dir) // a package that is all overlay has no folder
	for _, entry := range entries {
		path := filepath.Join(dir, entry.Name())
		if filepath.Ext(path) != extension || strings.HasSuffix(path, "_test.go") || !matchesSystem(goos, goarch, entry.Name(), "") ||
			slices.ContainsFunc(given, func(file string) bool { return stem(file) == stem(path) }) {
			continue
		}
		if c := readConstraint(path); slices.Contains(c.tags(), "race") && needsRaceTag(race, c, built()) {
			paths = append(paths, path)
		}
	}
	return paths
}

// raceOnly returns the text of the Go files in dir that only -race would add to the call. They say how the package synchronises.
func (c *call) raceOnly(dir string) (texts [][]byte, err error) {
	for _, path := range filesLeftOut(dir, ".go", c.files, true) {
		text, err := os.ReadFile(path)
		if err != nil {
			return nil, err
		}
		texts = append(texts, text)
	}
	return texts, nil
}

// withoutRaceTag returns the files that a standard package would have without -tags race, which
// selects ThreadSanitizer's glue there. A program's own files behind that tag are built as asked.
func withoutRaceTag(dir, extension string, files []string) []string {
	kept := slices.DeleteFunc(slices.Clone(files), func(path string) bool {
		return filepath.Ext(path) == extension && strings.Contains(stem(path), "race") &&
			needsRaceTag(true, readConstraint(filepath.Join(dir, stem(path)+extension)), nil)
	})
	if len(kept) == len(files) {
		return files
	}
	return append(kept, filesLeftOut(dir, extension, kept, false)...)
}

// assemblerArguments is withoutRaceTag for a run of the assembler, which is in the package's folder.
func assemblerArguments(args []string) []string {
	path := importPath()
	first := slices.IndexFunc(args, func(arg string) bool { return filepath.Ext(arg) == ".s" })
	if first < 0 || path != "runtime" && path != "sync/atomic" {
		return args
	}
	files := withoutRaceTag(filepath.Dir(absolute(args[first])), ".s", args[first:])
	if len(files) == 0 {
		files = []string{os.DevNull} // the go command still expects an object file
	}
	return slices.Concat(args[:first], files)
}
