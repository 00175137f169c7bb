package gocommand

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/tools/go/packages"
)

// A listed is a package with its files and imports. It has no types: only a compiler call has what those need.
type listed struct {
	*packages.Package
	Standard bool
}

// A listing is the packages that a command line names, and all that they import.
type listing struct {
	all, named      []*listed // each follows its imports
	flags, patterns []string  // the command line, divided
	dir             string    // from -C
}

// list lists the packages that args name, under the go command's flags among them.
func list(args []string) (*listing, error) {
	if _, err := goFlags("build", args); err != nil {
		return nil, err
	}
	l := new(listing)
	config := &packages.Config{
		Mode:       packages.NeedName | packages.NeedFiles | packages.NeedImports | packages.NeedDeps,
		BuildFlags: []string{"-toolexec=", "-race=false"},
		Env:        append(os.Environ(), "GOPACKAGESDRIVER=off"), // it is the go command that will build them
	}
	scan("build", args, func(f goFlag) {
		switch l.flags = append(l.flags, f.written...); {
		case f.name == "C":
			l.dir = f.value
		case f.name == "test":
			config.Tests = true
		case f.name != "race" && f.name != "json" && f.name != "toolexec":
			config.BuildFlags = append(config.BuildFlags, f.written...)
		}
	}, func(args ...string) { l.patterns = append(l.patterns, args...) })
	if lacksValue(args) {
		return nil, fmt.Errorf("flag needs an argument: %s", args[len(args)-1])
	}
	var err error
	if config.Dir, err = filepath.Abs(l.dir); err != nil {
		return nil, err
	}
	named, err := load(config, l.patterns...)
	if err != nil {
		return nil, err
	} else if len(named) == 0 {
		return nil, fmt.Errorf("%s matches no packages", strings.Join(l.patterns, " "))
	}
	var implied []*packages.Package // a program has the runtime, even if nothing imports that
	if !slices.ContainsFunc(slices.Collect(packages.Postorder(named)), func(p *packages.Package) bool { return p.ID == "runtime" }) &&
		slices.ContainsFunc(named, func(p *packages.Package) bool { return p.Name == "main" }) {
		config.Tests = false
		if implied, err = load(config, "runtime"); err != nil {
			return nil, err
		}
	}
	query := exec.Command("go", "env", "GOROOT")
	query.Dir = config.Dir
	goroot, err := query.Output()
	if err != nil {
		return nil, fmt.Errorf("go env GOROOT: %w", err)
	}
	seen := map[string]bool{}
	for p := range packages.Postorder(slices.Concat(implied, named)) {
		if seen[p.ID] {
			continue
		}
		seen[p.ID] = true
		entry := &listed{p, p.Dir == filepath.Join(strings.TrimSpace(string(goroot)), "src", strings.TrimSuffix(p.PkgPath, "_test"))}
		if l.all = append(l.all, entry); slices.ContainsFunc(named, func(n *packages.Package) bool { return n.ID == p.ID }) {
			l.named = append(l.named, entry)
		}
	}
	return l, nil
}

// lacksValue reports whether args end where a flag's value should follow.
func lacksValue(args []string) (lacks bool) {
	scan("build", args, func(f goFlag) {
		lacks = takesValue(f.name) && len(f.written) == 1 && !strings.Contains(f.written[0], "=")
	}, func(...string) {})
	return lacks
}

// load is [packages.Load], but if the go command fails, its own message is the error.
func load(config *packages.Config, patterns ...string) ([]*packages.Package, error) {
	var queries []string
	for _, pattern := range patterns {
		if pattern != "--" {
			queries = append(queries, "pattern="+pattern) // or one with = in it would be another kind of query
		}
	}
	loaded, err := packages.Load(config, queries...)
	if err != nil {
		if _, message, ok := strings.Cut(err.Error(), "stderr: "); ok {
			err = errors.New(strings.TrimSpace(message))
		}
	}
	return loaded, err
}

// firstError returns the first error that the go command found in a package.
func (l *listing) firstError() error {
	for _, p := range l.all {
		if len(p.Errors) > 0 {
			return errors.New(strings.TrimPrefix(p.Errors[0].Pos+": "+p.Errors[0].Msg, ": "))
		}
	}
	return nil
}
