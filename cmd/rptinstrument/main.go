// Rptinstrument builds Go programs with a data race detector that is cheap enough for production.
//
// Run "rptinstrument help" for its commands.
package main

import "os"

var commands = []*command{analyzeCommand}

func main() { os.Exit(dispatch(os.Args[1:])) }

func dispatch(args []string) int {
	for _, c := range commands {
		if len(args) > 0 && c.name == args[0] {
			return c.run(args[1:])
		}
	}
	return 2
}
