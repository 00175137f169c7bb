package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"strings"
	"syscall"

	"github.com/rpt/rpt/internal/build/gocommand"
)

// A command is one verb of the tool.
type command struct {
	name    string
	usage   string // the arguments
	summary string // one line, for the list of commands
	help    string
	// setup declares the command's flags and returns what runs it, given the other arguments.
	setup func(flags *flag.FlagSet) func(args []string) error
	// verb, if set, is the go command that gets the flags that are not ours.
	verb string
	// mixed lets flags follow the other arguments.
	mixed bool
}

// An exitStatus ends the tool with that status and no further message.
type exitStatus int

func (s exitStatus) Error() string { return fmt.Sprint("exit status ", int(s)) }

// run runs the command and returns the tool's exit status: 2 for an error of ours.
func (c *command) run(args []string) int { return c.runWith(nil, args) }

// runWith is run, with flags that came before the command's name.
func (c *command) runWith(leading, args []string) int {
	flags := flag.NewFlagSet(c.name, flag.ContinueOnError)
	flags.SetOutput(io.Discard)
	action := c.setup(flags)
	var rest []string
	if c.verb != "" {
		args, rest = gocommand.Split(c.verb, args)
	} else if c.mixed {
		args, rest = splitMixed(flags, args)
	}
	err := flags.Parse(slices.Concat(leading, args))
	if name, ok := strings.CutPrefix(fmt.Sprint(err), "flag provided but not defined: -"); ok {
		err = c.unknownFlag(name, flags)
	} else if err == nil && c.verb != "" {
		err = c.checkGoFlags(rest, flags)
	}
	switch {
	case errors.Is(err, flag.ErrHelp):
		c.describe(os.Stdout)
		return 0
	case err != nil:
		err = fmt.Errorf("%w\nRun '%s' for usage", err, strings.TrimSpace("rptinstrument help "+c.name))
	default:
		err = action(append(flags.Args(), rest...))
	}
	return status(err)
}

// splitMixed separates flags and their values from the other arguments.
func splitMixed(flags *flag.FlagSet, args []string) (ours, rest []string) {
	for i := 0; i < len(args); i++ {
		arg := args[i]
		if arg == "--" {
			return ours, append(rest, args[i+1:]...)
		} else if arg == "-" || !strings.HasPrefix(arg, "-") {
			rest = append(rest, arg)
			continue
		}
		ours = append(ours, arg)
		if f := flags.Lookup(strings.TrimLeft(arg, "-")); f != nil && i+1 < len(args) {
			if _, isSwitch := f.Value.(interface{ IsBoolFlag() bool }); !isSwitch {
				ours, i = append(ours, args[i+1]), i+1
			}
		}
	}
	return ours, rest
}

// status returns the exit status for err, and prints err unless a child process has already said why.
func status(err error) int {
	var own exitStatus
	var child *exec.ExitError
	switch {
	case err == nil:
		return 0
	case errors.As(err, &own):
		return int(own)
	case errors.As(err, &child):
		if wait, ok := child.Sys().(syscall.WaitStatus); ok && wait.Signaled() {
			fmt.Fprintln(os.Stderr, child)
			return 128 + int(wait.Signal())
		}
		return child.ExitCode()
	}
	fmt.Fprintln(os.Stderr, "rptinstrument:", err)
	return 2
}

func (c *command) describe(w io.Writer) {
	fmt.Fprintf(w, "usage: %s\n\n%s\n", strings.Join(strings.Fields("rptinstrument "+c.name+" "+c.usage), " "), c.help)
	c.describeFlags(w)
}

func (c *command) describeFlags(w io.Writer) {
	flags := flag.NewFlagSet(c.name, flag.ContinueOnError)
	var defaults strings.Builder
	flags.SetOutput(&defaults)
	c.setup(flags)
	if flags.PrintDefaults(); defaults.Len() > 0 {
		fmt.Fprint(w, "\nFlags:\n", defaults.String())
	}
}
