package gocommand

import (
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

// The go command never sees -race. What else that flag would have done is made up for here, or pointed out.

// coverModeOfRace returns the flag that makes coverage count atomically, if args ask for coverage and name no mode.
func coverModeOfRace(verb string, args []string) []string {
	covered, named := false, false
	scan(verb, args, func(f goFlag) {
		switch strings.TrimPrefix(f.name, "test.") {
		case "cover":
			on, _ := strconv.ParseBool(f.value)
			covered = on || f.value == ""
		case "coverpkg":
			covered = true
		case "coverprofile":
			covered = covered || verb == "test" // GOFLAGS may have it, and other commands ignore it there
		case "covermode":
			named = true
		}
	}, func(...string) {})
	if !covered || named {
		return nil
	}
	return []string{"-covermode=atomic"}
}

// noteRaceTests says on log if go test with args leaves out test files that the race tag would select. standing is GOFLAGS.
func noteRaceTests(log io.Writer, standing, args []string) {
	flags, patterns := selection("test", args)
	var tags []string
	scan("test", slices.Concat(standing, flags), func(f goFlag) {
		if f.name == "tags" {
			tags = strings.FieldsFunc(f.value, func(r rune) bool { return r == ',' || r == ' ' })
		}
	}, func(...string) {})
	if slices.Contains(tags, "race") {
		return
	}
	withRace := strings.Join(append(tags, "race"), ",")
	taken := testFiles(flags, patterns)
	left := slices.DeleteFunc(testFiles(append(flags, "-tags="+withRace), patterns), func(path string) bool {
		_, found := slices.BinarySearch(taken, path)
		return found
	})
	if len(left) == 0 {
		return
	}
	what := left[0]
	if cwd, err := os.Getwd(); err == nil {
		what = strings.TrimPrefix(what, cwd+string(filepath.Separator))
	}
	if len(left) > 1 {
		what += fmt.Sprintf(" and %d more", len(left)-1)
	}
	fmt.Fprintf(log, "rptinstrument: -race does not set the race build tag, so test files behind it are left out: %s; to run them, add -tags=%s\n", what, withRace)
}

// testFiles returns the sorted paths of the test files that the go command selects. If it fails, go test will say why.
func testFiles(flags, patterns []string) []string {
	const format = `{{range .TestGoFiles}}{{$.Dir}}/{{.}}{{"\n"}}{{end}}{{range .XTestGoFiles}}{{$.Dir}}/{{.}}{{"\n"}}{{end}}`
	list := exec.Command("go", "list", "-e", "-find", "-toolexec=", "-race=false", "-buildvcs=false", "-f", format)
	scan("test", flags, func(f goFlag) {
		if f.name == "C" {
			list.Dir = f.value
		} else {
			list.Args = append(list.Args, f.written...)
		}
	}, func(...string) {})
	list.Args = append(list.Args, patterns...)
	out, _ := list.Output()
	return slices.Sorted(strings.FieldsFuncSeq(filepath.FromSlash(string(out)), func(r rune) bool { return r == '\n' }))
}
