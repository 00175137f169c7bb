package main

import (
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/rpt/rpt/internal/build/gocommand"
)

// distance counts the letters to add, drop, change or swap with a neighbour to turn a into b.
func distance(a, b string) int {
	a, b = strings.ToLower(a), strings.ToLower(b)
	var older, old []int
	for i := range len(a) + 1 {
		row := make([]int, len(b)+1)
		for j := range row {
			switch {
			case i == 0 || j == 0:
				row[j] = i + j
			case a[i-1] == b[j-1]:
				row[j] = old[j-1]
			case i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1]:
				row[j] = 1 + min(old[j], row[j-1], older[j-2])
			default:
				row[j] = 1 + min(old[j], row[j-1], old[j-1])
			}
		}
		older, old = old, row
	}
	return old[len(b)]
}

// nearest returns the name that word is likeliest to be a slip for. One that it starts is as near as can be.
func nearest(word string, names []string) string {
	word = word[:min(len(word), 100)]
	cost := func(name string) int {
		if len(word) > 2 && strings.HasPrefix(name, word) {
			return min(distance(word, name), 1)
		}
		return distance(word, name)
	}
	return slices.MinFunc(names, func(a, b string) int { return cost(a) - cost(b) })
}

func unknownCommand(word string) error {
	var names []string
	for _, c := range commands() {
		names = append(names, c.name)
	}
	return fmt.Errorf("no command %q; did you mean %q?\nRun 'rptinstrument help' for the list", word, nearest(word, names))
}

// checkFirstWord refuses a first argument that is neither a command nor a package.
func checkFirstWord(args []string) error {
	word := gocommand.FirstArgument(args)
	switch info, err := os.Stat(word); {
	case word == "" || strings.ContainsAny(word, `./\@`) || gocommand.IsPackage(word):
		return nil
	case find(word) != nil:
		return fmt.Errorf("the go command's flags belong after %q", word)
	case err == nil && info.IsDir():
		return fmt.Errorf("no command or package %q; did you mean ./%s?", word, word)
	default:
		return unknownCommand(word)
	}
}

// flagNames returns the flags that c takes, its own first.
func (c *command) flagNames(flags *flag.FlagSet) (names []string) {
	flags.VisitAll(func(f *flag.Flag) { names = append(names, f.Name) })
	if c.verb != "" {
		names = append(names, gocommand.Flags(c.verb)...)
	}
	if c.name == "" {
		names = append(names, "version")
	}
	return append(names, "help")
}

func (c *command) unknownFlag(name string, flags *flag.FlagSet) error {
	return fmt.Errorf("no flag -%s; did you mean -%s?", name, nearest(name, c.flagNames(flags)))
}

// checkGoFlags refuses a flag that is neither ours nor the go command's.
func (c *command) checkGoFlags(args []string, flags *flag.FlagSet) error {
	for _, name := range gocommand.UnknownFlags(c.verb, args) {
		// Tests have flags of their own, so only a near miss that their source does not mention is taken for a slip.
		right := nearest(name, c.flagNames(flags))
		if c.verb != "test" || len(name) > 2 && distance(name, right) <= 1+len(name)/8 && !gocommand.TestsMayDefine(name, args) {
			return c.unknownFlag(name, flags)
		}
	}
	return nil
}
