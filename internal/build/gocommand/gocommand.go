// Package gocommand runs the go command with this tool as its -toolexec.
package gocommand

import (
	"errors"
	"fmt"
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

// toolexecFlag returns the go command's flag that runs program with the settings.
func toolexecFlag(program string, s toolexec.Settings) (string, error) {
	fields := []string{program}
	for _, flag := range [][2]string{{"only", s.Only}, {"skip", s.Skip}, {"rpt", s.Options}, {"progress", s.Progress}} {
		if flag[1] != "" {
			fields = append(fields, "-"+flag[0]+"="+flag[1])
		}
	}
	text, ok := joinFields(fields)
	if !ok {
		return "", errors.New("the go command cannot pass on a flag that has spaces and both kinds of quote")
	}
	return "-toolexec=" + text, nil
}

// isOurs reports whether a value of -toolexec runs this tool.
func isOurs(value string) bool {
	fields := splitFields(value)
	if len(fields) == 0 || strings.TrimSuffix(filepath.Base(fields[0]), ".exe") == "rptinstrument" {
		return true
	}
	self, err := os.Executable()
	return err == nil && fields[0] == self
}

// goFlags returns GOFLAGS, after checking that neither it nor args, nor the version of Go, is in our way.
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
	err = toolexec.CheckGo(strings.Fields(goVersion + " ?")[0])
	flags := splitFields(rest)
	scan(verb, slices.Concat(flags, args), func(f goFlag) {
		if f.name == "toolexec" && !isOurs(f.value) {
			err = fmt.Errorf("the go command takes one -toolexec, which rptinstrument needs: remove -toolexec=%s from the command or from GOFLAGS", f.value)
		}
	}, func(...string) {})
	return flags, err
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
	if wantsRace("build", flags) {
		s, flags = inPlaceOfRace(s), append(flags, coverModeOfRace("build", flags)...)
	}
	flag, err := toolexecFlag(lastingPath(self), s)
	if err != nil {
		return "", err
	}
	flags = slices.DeleteFunc(flags, func(flag string) bool {
		name, _, _ := strings.Cut(strings.TrimLeft(flag, "-"), "=")
		return name == "toolexec" || name == "race"
	})
	text, ok := joinFields(append(flags, flag))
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
	flag, err := toolexecFlag(self, s)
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
