package toolexec

import (
	"go/build"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// selects reports whether a file is built for the target with the race tag, and whether it is without.
func selects(path string) (withRace, without bool) {
	context := build.Default
	context.GOOS, context.GOARCH = target()
	without, _ = context.MatchFile(filepath.Split(path))
	context.BuildTags = []string{"race"}
	withRace, _ = context.MatchFile(filepath.Split(path))
	return withRace, without
}

// stem returns what a file's name keeps when cgo or cover makes another of it.
func stem(path string) string {
	name := strings.TrimSuffix(filepath.Base(path), filepath.Ext(path))
	return strings.TrimSuffix(strings.TrimSuffix(name, ".cover"), ".cgo1")
}

// filesLeftOut returns those in dir, with the extension, that are neither tests nor among given, and that match accepts.
func filesLeftOut(dir, extension string, given []string, match func(withRace, without bool) bool) (paths []string) {
	entries, _ := os.ReadDir(dir) // a package that is all overlay has no folder
	for _, entry := range entries {
		path := filepath.Join(dir, entry.Name())
		if filepath.Ext(path) == extension && !strings.HasSuffix(path, "_test.go") &&
			!slices.ContainsFunc(given, func(file string) bool { return stem(file) == stem(path) }) && match(selects(path)) {
			paths = append(paths, path)
		}
	}
	return paths
}

func onlyWithRace(withRace, without bool) bool { return withRace && !without }
func onlyWithout(withRace, without bool) bool  { return !withRace && without }

// unbuilt returns the text of the files that say how a package synchronises, but that the compiler is not given.
func (c *call) unbuilt(dir string) (assembly, race [][]byte, err error) {
	read := func(paths []string) (texts [][]byte) {
		for _, path := range paths {
			text, failure := os.ReadFile(path)
			if texts = append(texts, text); failure != nil {
				err = failure
			}
		}
		return texts
	}
	if c.value("symabis") != "" {
		assembly = read(filesLeftOut(dir, ".s", nil, func(_, without bool) bool { return without }))
	}
	race = read(filesLeftOut(dir, ".go", c.files, onlyWithRace))
	return assembly, race, err
}

// withoutRaceTag returns the files that a standard package would have without -tags race, which
// selects ThreadSanitizer's glue there. A program's own files behind that tag are built as asked.
func withoutRaceTag(dir, extension string, files []string) []string {
	kept := slices.DeleteFunc(slices.Clone(files), func(path string) bool {
		return filepath.Ext(path) == extension && strings.Contains(stem(path), "race") && onlyWithRace(selects(filepath.Join(dir, stem(path)+extension)))
	})
	if len(kept) == len(files) {
		return files
	}
	return append(kept, filesLeftOut(dir, extension, files, onlyWithout)...)
}

// assemblerArguments is withoutRaceTag for a run of the assembler, which is in the package's folder.
func assemblerArguments(args []string) []string {
	path, _, _ := strings.Cut(os.Getenv("TOOLEXEC_IMPORTPATH"), " ")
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
