package gocommand

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os/exec"
	"slices"
	"strings"
)

// A listed is a package as "go list" describes it.
type listed struct {
	ImportPath, Name, Dir string
	Standard, DepOnly     bool
	GoFiles, CgoFiles     []string
	CompiledGoFiles       []string
	Imports               []string
	ImportMap             map[string]string
	Module                *struct{ GoVersion string }
	Error                 *struct{ Pos, Err string }
}

// A listing is the packages that a command line names, and all that they import.
//
// It comes straight from the go command: a library for this would be required,
// at a recent version, of every program that imports runtime/rpt.
type listing struct {
	all, named      []*listed // each follows its imports
	flags, patterns []string  // the command line, divided
	dir             string    // from -C
}

// list lists the packages that args name, under the go command's flags among them.
// With compile it also compiles them, plainly, which finds their errors and runs cgo.
func list(args []string, compile bool) (*listing, error) {
	if _, err := goFlags("build", args); err != nil {
		return nil, err
	}
	l := new(listing)
	words := []string{"list", "-e", "-deps", "-toolexec=", "-race=false", "-buildvcs=false", "-pgo=off",
		"-json=ImportPath,Name,Dir,Standard,DepOnly,GoFiles,CgoFiles,Imports,ImportMap,Module,Error"}
	if compile {
		words = append(words, "-compiled", "-export", "-json=CompiledGoFiles,Export")
	}
	scan("build", args, func(f goFlag) {
		if l.flags = append(l.flags, f.written...); f.name == "C" {
			l.dir = f.value
		} else if f.name != "race" {
			words = append(words, f.written...)
		}
	}, func(args ...string) { l.patterns = append(l.patterns, args...) })
	if len(l.patterns) > 0 {
		words = slices.Concat(words, []string{"--"}, l.patterns)
	}
	out, err := l.goOutput(words...)
	if err != nil {
		return nil, err
	}
	for decoder := json.NewDecoder(bytes.NewReader(out)); decoder.More(); {
		p := new(listed)
		if err := decoder.Decode(p); err != nil {
			return nil, fmt.Errorf("reading the output of go list: %w", err)
		}
		if l.all = append(l.all, p); !p.DepOnly {
			l.named = append(l.named, p)
		}
	}
	if len(l.named) == 0 {
		return nil, fmt.Errorf("%s matches no packages", strings.Join(l.patterns, " "))
	}
	return l, nil
}

// goOutput runs the go command. If that fails, its own message is the error.
func (l *listing) goOutput(args ...string) ([]byte, error) {
	cmd := exec.Command("go", args...)
	var stderr strings.Builder
	cmd.Dir, cmd.Stderr = l.dir, &stderr
	out, err := cmd.Output()
	if err != nil && stderr.Len() > 0 {
		err = errors.New(strings.TrimSpace(stderr.String()))
	}
	return out, err
}

// firstError returns the first error that the go command found in a package.
func (l *listing) firstError() error {
	for _, p := range l.all {
		if e := p.Error; e != nil {
			return errors.New(strings.TrimPrefix(e.Pos+": "+strings.TrimSpace(e.Err), ": "))
		}
	}
	return nil
}
