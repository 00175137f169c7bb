package gocommand

import (
	"os"
	"os/exec"
	"slices"
	"strings"
)

// A goFlag is one flag, with the arguments that it was written as.
type goFlag struct {
	name, value string
	written     []string
}

// scan calls visit for each flag of a go command, and other for the remaining arguments, in order.
func scan(verb string, args []string, visit func(goFlag), other func(args ...string)) {
	for len(args) > 0 {
		arg := args[0]
		name, value, joined := strings.Cut(strings.TrimPrefix(strings.TrimPrefix(arg, "-"), "-"), "=")
		switch {
		case arg == "--" || name == "args" && arg != name, verb == "run" && !strings.HasPrefix(arg, "-"):
			other(args...) // the rest is the program's
			return
		case !strings.HasPrefix(arg, "-"):
			other(arg)
			args = args[1:]
		case !joined && takesValue(name) && len(args) > 1:
			visit(goFlag{name, args[1], args[:2]})
			args = args[2:]
		default:
			visit(goFlag{name, value, args[:1]})
			args = args[1:]
		}
	}
}

// Split separates our flags from the arguments for a go command.
func Split(verb string, args []string) (ours, theirs []string) {
	scan(verb, args, func(f goFlag) {
		if slices.Contains([]string{"only", "rpt", "h", "help"}, f.name) || f.name == "o" && verb == "show" || (f.name == "baseline" || f.name == "verify") && verb == "test" ||
			f.name == "skip" && (verb != "test" || namesPackages(f.value)) {
			ours = append(ours, f.written...)
		} else {
			theirs = append(theirs, f.written...)
		}
	}, func(args ...string) { theirs = append(theirs, args...) })
	return ours, theirs
}

// FirstArgument returns the first of a go build command's arguments that is not a flag.
// It returns "" if there is none, or if that may be the value of an unknown flag.
func FirstArgument(args []string) (first string) {
	known, ended := Flags("build"), false
	scan("build", args, func(f goFlag) {
		ended = ended || !slices.Contains(known, f.name) && !takesValue(f.name)
	}, func(args ...string) {
		if !ended {
			first, ended = args[0], true
		}
	})
	return first
}

// IsPackage reports whether a word names a package that needs no download.
func IsPackage(word string) bool {
	list := exec.Command("go", "list", "-find", "-toolexec=", "--", word)
	list.Env = append(os.Environ(), "GOPROXY=off")
	return list.Run() == nil
}

// namesPackages tells our -skip from that of go test, whose value is a regular expression.
func namesPackages(list string) bool {
	patterns := strings.FieldsFunc(list, func(r rune) bool { return r == ',' || r == ' ' })
	return len(patterns) > 0 && !slices.ContainsFunc(patterns, func(pattern string) bool {
		if pattern == "std" || strings.HasSuffix(pattern, "/...") {
			return false
		}
		return strings.ContainsAny(pattern, `^$|*+?()[]\`) || !IsPackage(pattern)
	})
}

// shellWord quotes text, if a POSIX shell would otherwise split or expand it.
func shellWord(text string) string {
	if text != "" && !strings.ContainsAny(text, " \t\n\r\"'`$\\|&;<>()*?[]{}#~!") {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}
