// Package toolexec is what the go command runs in place of its compiler and linker.
package toolexec

import (
	"errors"
	"fmt"
	"go/version"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/rpt/rpt/internal/linked/options"
)

// Settings are our own build flags.
type Settings struct {
	Only, Skip string // package patterns, separated by commas or spaces
	Options    string // baked into the binary
	Progress   string // a file that gets one line for each package compiled
	With       string // another -toolexec, which shares the build
	Version    string // of this tool
}

// Check reports what is wrong with s.
func (s Settings) Check() error {
	o := options.Default()
	if problems := o.Apply(s.Options); len(problems) > 0 {
		return errors.New("-rpt: " + strings.Join(problems, "\n-rpt: "))
	}
	return nil
}

// IsInvocation reports whether args, which follow our flags, are a tool and its arguments from the go command.
func IsInvocation(args []string) bool {
	if len(args) < 2 {
		return false
	}
	if os.Getenv("TOOLEXEC_IMPORTPATH") != "" || slices.Contains(args, "-V=full") || slices.Contains(args, "-###") {
		return true
	}
	info, err := os.Stat(args[0])
	return err == nil && filepath.IsAbs(args[0]) && info.Mode().IsRegular() && filepath.Ext(args[0]) != ".go"
}

// Run runs a tool for the go command. If the tool fails, the error is an [*exec.ExitError].
func Run(s Settings, tool string, args []string) error {
	if s.With != "" {
		return runWith(s, tool, args)
	}
	return runTool(s, tool, args, outerCall{})
}

func runTool(s Settings, tool string, args []string, outer outerCall) error {
	name := toolName(tool)
	if name != "compile" && name != "link" {
		if slices.ContainsFunc(args, func(arg string) bool { return filepath.IsAbs(arg) && toolName(arg) == "compile" }) {
			return fmt.Errorf("to share -toolexec with %s, build with: rptinstrument build -toolexec %[1]s", tool)
		}
		if name == "asm" {
			return assemble(tool, assemblerArguments(args))
		}
		return run(tool, args)
	}
	if slices.Equal(args, []string{"-V=full"}) {
		return identify(s, tool)
	}
	call, err := parseCall(tool, args)
	if err != nil {
		return err
	}
	if call.outer = outer; name == "link" {
		if err := s.checkLinked(call); err != nil {
			return err
		}
		return link(s, call)
	}
	return compile(s, call)
}

func toolName(path string) string { return strings.TrimSuffix(filepath.Base(path), ".exe") }

func run(tool string, args []string) error {
	cmd := exec.Command(tool, args...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = os.Stdin, os.Stdout, os.Stderr
	return cmd.Run()
}

// tested lists the Go releases whose runtime and compiler we know.
var tested = []string{"go1.26", "go1.27"}

// Releases returns the releases of Go that programs can be instrumented with, such as 1.26.
func Releases() []string {
	return strings.Fields(strings.ReplaceAll(strings.Join(tested, " "), "go", ""))
}

// CheckGo reports whether programs can be instrumented with a version of Go.
func CheckGo(goVersion string) error {
	if !slices.Contains(tested, version.Lang(goVersion)) || strings.Contains(goVersion, "devel") {
		return fmt.Errorf("%s is not tested: build with Go %s (for one, set GOTOOLCHAIN=%s), or install a newer rptinstrument",
			goVersion, strings.Join(Releases(), " or "), strings.Fields(runtime.Version())[0])
	}
	return nil
}

// ErrRace is the refusal of -race under the plain go command, which has by then chosen the race runtime's files.
var ErrRace = errors.New("-race cannot be combined with -toolexec=rptinstrument, which replaces it: remove -race and set RPT=mode=full, " +
	"or use 'rptinstrument test -race'")

// importPath returns that of the package which the tool is run for.
func importPath() string {
	path, _, _ := strings.Cut(os.Getenv("TOOLEXEC_IMPORTPATH"), " ")
	return path
}

func target() (goos, goarch string) {
	// The go command passes its whole configuration to tools.
	goos, goarch = os.Getenv("GOOS"), os.Getenv("GOARCH")
	if goos == "" || goarch == "" {
		return runtime.GOOS, runtime.GOARCH
	}
	return goos, goarch
}
