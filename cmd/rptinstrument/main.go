// Rptinstrument builds Go programs with a data race detector that is cheap enough for production.
//
// Run "rptinstrument help" for its commands.
package main

import (
	"flag"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/rpt/rpt/internal/build/gocommand"
	"github.com/rpt/rpt/internal/build/toolexec"
)

func commands() []*command {
	return []*command{
		runCommand, goCommand("build"), testCommand, goCommand("install"), envCommand, showCommand,
		reportCommand, analyzeCommand, versionCommand, helpCommand(),
	}
}

func find(name string) *command {
	for _, c := range commands() {
		if c.name == name {
			return c
		}
	}
	return nil
}

func main() {
	if toolexec.IsStandIn(os.Args[0]) {
		os.Exit(status(toolexec.StandIn(os.Args[0], os.Args[1:])))
	}
	os.Exit(dispatch(os.Args[1:]))
}

func dispatch(args []string) int {
	// Our build flags may come first, as they do when the go command runs us.
	flags := flag.NewFlagSet("", flag.ContinueOnError)
	flags.SetOutput(io.Discard)
	toolCommand.setup(flags)
	ours, rest := args, []string(nil)
	if flags.Parse(args) == nil {
		ours, rest = args[:len(args)-flags.NArg()], flags.Args()
	}
	switch {
	case len(args) == 0:
		usage(os.Stderr)
		return 2
	case slices.Contains([]string{"-h", "-help", "--help"}, args[0]):
		usage(os.Stdout)
		return 0
	case args[0] == "-version" || args[0] == "--version":
		return versionCommand.run(nil)
	case len(rest) > 0 && find(rest[0]) != nil:
		return find(rest[0]).runWith(ours, rest[1:])
	case len(rest) > 2 && rest[0] == gocommand.HandOverVerb:
		return status(gocommand.HandOver(rest[1], rest[2:]))
	case toolexec.IsInvocation(rest):
		return toolCommand.run(args)
	}
	if err := checkFirstWord(args); err != nil {
		return status(err)
	}
	return prepareCommand.run(args)
}

func usage(w io.Writer) {
	fmt.Fprint(w, `rptinstrument builds Go programs with a data race detector that is cheap enough for production.

Usage:

	rptinstrument [flags] PACKAGES     instrument packages, and print how to run them
	go run -toolexec=rptinstrument .   the same flag works with go build, test and install
	rptinstrument COMMAND [arguments]

Commands:

`)
	for _, c := range commands() {
		fmt.Fprintf(w, "\t%-9s %s\n", c.name, c.summary)
	}
	prepareCommand.describeFlags(w)
	fmt.Fprint(w, `
An instrumented program reads options from RPT, such as RPT="profile=field json=races.jsonl".
`)
}

func helpCommand() *command {
	return &command{
		name: "help", usage: "[COMMAND]", summary: "describe a command", help: "Help describes a command, or lists them all.",
		setup: func(*flag.FlagSet) func([]string) error {
			return func(args []string) error {
				if len(args) == 0 {
					usage(os.Stdout)
					return nil
				}
				c := find(args[0])
				if c == nil {
					return unknownCommand(args[0])
				}
				c.describe(os.Stdout)
				return nil
			}
		},
	}
}
