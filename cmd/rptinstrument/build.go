package main

import (
	"flag"
	"fmt"
	"os"

	"github.com/rpt/rpt/internal/build/gocommand"
	"github.com/rpt/rpt/internal/build/toolexec"
)

// building returns the setup of a command that takes our build flags.
func building(action func(s toolexec.Settings, args []string) error) func(*flag.FlagSet) func([]string) error {
	return withSettings(func(s toolexec.Settings, args []string) error {
		s, err := s.WithFocusFound()
		if err != nil {
			return err
		}
		return action(s, args)
	})
}

// withSettings is building for a command that may run in any folder.
func withSettings(action func(s toolexec.Settings, args []string) error) func(*flag.FlagSet) func([]string) error {
	return func(flags *flag.FlagSet) func([]string) error {
		s := toolexec.Settings{Version: ownVersion()}
		flags.Func("only", "watch the accesses of only these packages (comma-separated `patterns`)", appendTo(&s.Only, ","))
		flags.Func("skip", "do not watch the accesses of these packages (`patterns`); synchronisation is always watched", appendTo(&s.Skip, ","))
		flags.Func("rpt", "bake default `options` into the binary, as in RPT", appendTo(&s.Options, " "))
		return func(args []string) error {
			if err := s.Check(); err != nil {
				return err
			}
			return action(s, args)
		}
	}
}

func appendTo(list *string, separator string) func(string) error {
	return func(value string) error {
		if *list != "" {
			*list += separator
		}
		*list += value
		return nil
	}
}

var prepareCommand = &command{
	usage: "[flags] PACKAGES", verb: "build",
	help: "Instruments the packages and all that they import, and prints a go run line for each main package.",
	setup: building(func(s toolexec.Settings, args []string) error {
		return gocommand.Prepare(s, args, os.Stdout, os.Stderr)
	}),
}

var runCommand = &command{
	name: "run", usage: "[flags] [go flags] PACKAGE [arguments]", summary: "go run, instrumented", verb: "run",
	help:  "Run is go run, instrumented. It exits with the program's own status: 66 if that reported a race.\n-race stands for -rpt mode=full.",
	setup: building(gocommand.Run),
}

func goCommand(verb string) *command {
	help := fmt.Sprintf("This is go %s, instrumented. Go's own flags and arguments pass through.\n-race stands for -rpt mode=full.\n"+
		"-toolexec shares the build with another tool, whose added code is watched too.", verb)
	return &command{
		name: verb, usage: "[flags] [go flags] [PACKAGES]", summary: "go " + verb + ", instrumented", help: help, verb: verb,
		setup: building(func(s toolexec.Settings, args []string) error {
			_, err := gocommand.Go(s, verb, args)
			return err
		}),
	}
}

var envCommand = &command{
	name: "env", usage: "[flags]", summary: "print the GOFLAGS that instrument every go command",
	help: "Env prints a shell command that makes plain go run, build and test instrumented:\n\n\teval \"$(rptinstrument env)\"",
	setup: building(func(s toolexec.Settings, args []string) error {
		if len(args) > 0 {
			return fmt.Errorf("env takes no arguments, but got %q", args[0])
		}
		line, err := gocommand.Env(s)
		if err == nil {
			fmt.Println(line)
		}
		return err
	}),
}

var showCommand = &command{
	name: "show", usage: "[-o DIR] [flags] PACKAGES", summary: "print the rewritten source", verb: "show",
	help: "Show prints the rewritten source of packages. It is for reading: building needs no such step.",
	setup: func(flags *flag.FlagSet) func([]string) error {
		dir := flags.String("o", "", "write the files under this `folder`")
		return building(func(s toolexec.Settings, args []string) error {
			return gocommand.Show(s, args, *dir, os.Stdout, os.Stderr)
		})(flags)
	},
}

// toolCommand is what the go command runs.
var toolCommand = &command{
	setup: func(flags *flag.FlagSet) func([]string) error {
		progress, with := flags.String("progress", "", ""), flags.String("with", "", "")
		return withSettings(func(s toolexec.Settings, args []string) error {
			s.Progress, s.With = *progress, *with
			return toolexec.Run(s, args[0], args[1:])
		})(flags)
	},
}
