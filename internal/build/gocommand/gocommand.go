// Package gocommand runs the go command with this tool as its -toolexec.
package gocommand

import (
	"errors"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"

	"github.com/rpt/rpt/internal/build/toolexec"
)

// isOurs reports whether a value of -toolexec runs this tool.
func isOurs(value string) bool {
	fields := toolexec.SplitFields(value)
	if len(fields) == 0 || strings.TrimSuffix(filepath.Base(fields[0]), ".exe") == "rptinstrument" {
		return true
	}
	self, err := os.Executable()
	return err == nil && fields[0] == self
}

// goFlags returns GOFLAGS, after checking the version of Go.
func goFlags(verb string, args []string) ([]string, error) {
	query := []string{"env", "GOVERSION", "GOFLAGS"}
	scan(verb, args, func(f goFlag) {
		if f.name == "C" {
			query = slices.Concat(f.written, query)
		}
	}, func(...string) {})
	env := exec.Command("go", query...)
	env.Stderr = os.Stderr
	out, err := env.Output()
	if errors.Is(err, exec.ErrNotFound) {
		return nil, errors.New("the go command is not in PATH: install Go, or add it")
	} else if err != nil {
		return nil, err
	}
	goVersion, rest, _ := strings.Cut(string(out), "\n")
	return toolexec.SplitFields(rest), toolexec.CheckGo(strings.Fields(goVersion + " ?")[0])
}

// sharing returns s with the other tool that the last -toolexec among args names, if one does.
func sharing(s toolexec.Settings, verb string, args []string) toolexec.Settings {
	scan(verb, args, func(f goFlag) {
		if f.name == "toolexec" && !isOurs(f.value) {
			s.With = f.value
		}
	}, func(...string) {})
	return s
}

// inPlaceOfRace returns the settings that stand for -race, which users give to have every event checked.
// Their own options come later, and so win.
func inPlaceOfRace(s toolexec.Settings) toolexec.Settings {
	s.Options = strings.TrimSpace("mode=full " + s.Options)
	return s
}

// Env returns a shell command that makes the go command instrument what it builds.
func Env(s toolexec.Settings) (string, error) {
	flags, err := goFlags("", nil)
	if err != nil {
		return "", err
	}
	self, err := os.Executable()
	if err != nil {
		return "", err
	}
	if err := s.CheckOnly(".", nil); err != nil {
		return "", err
	}
	if s = sharing(s, "build", flags); wantsRace("build", flags) {
		s, flags = inPlaceOfRace(s), append(flags, coverModeOfRace("build", flags)...)
	}
	flag, err := s.Flag(lastingPath(self))
	if err != nil {
		return "", err
	}
	flags = slices.DeleteFunc(flags, func(flag string) bool {
		name, _, _ := strings.Cut(strings.TrimLeft(flag, "-"), "=")
		return name == "toolexec" || name == "race"
	})
	text, ok := toolexec.JoinFields(append(flags, flag))
	if !ok {
		return "", errors.New("GOFLAGS cannot hold a flag that has spaces and both kinds of quote")
	}
	return "export GOFLAGS=" + shellWord(text), nil
}

// Go runs an instrumented go command, with env added to its environment. It returns how many packages that compiled.
// If the command fails, the error is an [*exec.ExitError].
func Go(s toolexec.Settings, verb string, args []string, env ...string) (compiled int, err error) {
	standing, err := goFlags(verb, args)
	if err != nil {
		return 0, err
	}
	plan := sync.OnceValue(func() *listing { return planOf(verb, args) })
	if s.Only != "" {
		if err := plan().checkOnly(s); err != nil {
			return 0, err
		}
	}
	s = sharing(s, verb, slices.Concat(standing, args))
	var first, rest []string
	if wantsRace(verb, slices.Concat(standing, args)) {
		s, rest = inPlaceOfRace(s), []string{"-race=false"} // which overrides GOFLAGS
		rest = append(rest, coverModeOfRace(verb, slices.Concat(standing, args))...)
		if verb == "test" {
			noteRaceTests(os.Stderr, standing, args)
		}
	}
	self, err := os.Executable()
	if err != nil {
		return 0, err
	}
	progress, err := startProgress(plan)
	if err != nil {
		return 0, err
	}
	defer func() { compiled = progress.stop() }()
	s.Progress = progress.path
	flag, err := s.Flag(self)
	if err != nil {
		return 0, err
	}
	// The go command wants -C first, and takes the last -toolexec.
	scan(verb, args, func(f goFlag) {
		if f.name == "C" {
			first = f.written
		} else if f.name != "toolexec" && (f.name != "race" || !wantsRace(verb, f.written)) {
			rest = append(rest, f.written...)
		}
	}, func(args ...string) { rest = append(rest, args...) })
	cmd := exec.Command("go", slices.Concat([]string{verb}, first, []string{flag}, rest)...)
	cmd.Env = append(os.Environ(), env...)
	return 0, runChild(cmd)
}

// runChild runs cmd in our place: with our files, and our signals.
func runChild(cmd *exec.Cmd) error {
	cmd.Stdin, cmd.Stdout, cmd.Stderr = os.Stdin, os.Stdout, os.Stderr
	signals := make(chan os.Signal, 4)
	for _, s := range []os.Signal{os.Interrupt, syscall.SIGQUIT, syscall.SIGTERM, syscall.SIGHUP} {
		if !signal.Ignored(s) { // as under nohup: a handler here would take that protection from the child
			signal.Notify(signals, s)
		}
	}
	defer close(signals)
	defer signal.Stop(signals)
	if err := cmd.Start(); err != nil {
		return err
	}
	typed := isTerminal(os.Stdin) || isTerminal(os.Stderr)
	go func() {
		for s := range signals {
			if !typed || s != os.Interrupt && s != syscall.SIGQUIT { // a terminal sends those to the child as well
				_ = cmd.Process.Signal(s) // it may have ended
			}
		}
	}()
	return cmd.Wait()
}
