package toolexec

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

// Another tool can share the build. It must come first, so that the code which it adds is watched:
//
//	go → rptinstrument → the other tool → a stand-in for the compiler, which is rptinstrument again → the compiler
//
// Such tools also run the go command, to find the packages that they import. Those must be the
// ones that this build makes, so they find a stand-in for that too, which gives it our -toolexec.

// sharingVariable tells a stand-in what it stands for.
const sharingVariable = "RPTINSTRUMENT_SHARING"

// An outerCall is what the go command itself said, before another tool could change it.
type outerCall struct {
	ActionDir, SourceDir string
}

type sharing struct {
	outerCall
	Settings      Settings
	Self, Go      string
	Tools, Folder string // the real ones, and the stand-ins
}

var standIns = []string{"compile", "link", "asm", "go"}

// runWith gives a call of the go command to the other tool.
func runWith(s Settings, tool string, args []string) (err error) {
	other := SplitFields(s.With)
	if len(other) == 0 {
		return errors.New("-toolexec names no tool")
	}
	if _, err := exec.LookPath(other[0]); err != nil {
		return fmt.Errorf("-toolexec: %w", err)
	}
	if name := toolName(tool); !slices.Contains(standIns, name) {
		return run(other[0], slices.Concat(other[1:], []string{tool}, args))
	}
	shared := sharing{Settings: s, Tools: filepath.Dir(tool), Go: filepath.Join((&call{tool: tool}).goroot(), "bin", "go")}
	if c, err := parseCall(tool, args); err == nil && c.value("importcfg") != "" {
		shared.outerCall = outerCall{c.actionDir(), c.sourceDir()}
	}
	if shared.Self, err = os.Executable(); err != nil {
		return err
	}
	if shared.Folder, err = makeStandIns(shared.Self, filepath.Ext(tool)); err != nil {
		return fmt.Errorf("-toolexec: %w", err)
	}
	text, err := json.Marshal(shared)
	if err != nil {
		return err
	}
	cmd := exec.Command(other[0], slices.Concat(other[1:], []string{filepath.Join(shared.Folder, filepath.Base(tool))}, args)...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = os.Stdin, os.Stdout, os.Stderr
	cmd.Env = append(os.Environ(), sharingVariable+"="+string(text), "PATH="+shared.Folder+string(filepath.ListSeparator)+os.Getenv("PATH"))
	return cmd.Run()
}

// makeStandIns returns a folder in which the program at self has the names of the tools. It lasts, since the other tool may leave a server running.
func makeStandIns(self, extension string) (string, error) {
	info, err := os.Stat(self)
	if err != nil {
		return "", err
	}
	cache, err := os.UserCacheDir()
	if err != nil {
		cache = os.Getenv("GOCACHE") // which the go command needs anyway
	}
	key := sha256.Sum256(fmt.Append(nil, self, info.Size(), info.ModTime().UnixNano()))
	dir := filepath.Join(cache, "rptinstrument", fmt.Sprintf("%x", key[:8]))
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return "", err
	}
	for _, name := range standIns {
		path := filepath.Join(dir, name+extension)
		if err := os.Symlink(self, path); err != nil && !os.IsExist(err) {
			if err := os.Link(self, path); err != nil && !os.IsExist(err) {
				return "", err
			}
		}
	}
	return dir, nil
}

// IsStandIn reports whether another tool has run this program under the name of one of Go's.
func IsStandIn(program string) bool {
	return os.Getenv(sharingVariable) != "" && slices.Contains(standIns, toolName(program))
}

// StandIn does the work of such a run. If the tool fails, the error is an [*exec.ExitError].
func StandIn(program string, args []string) error {
	var shared sharing
	if err := json.Unmarshal([]byte(os.Getenv(sharingVariable)), &shared); err != nil {
		return fmt.Errorf("%s: %w", sharingVariable, err)
	}
	if err := os.Setenv("PATH", strings.TrimPrefix(os.Getenv("PATH"), shared.Folder+string(filepath.ListSeparator))); err != nil {
		return err
	}
	if toolName(program) != "go" {
		return runTool(shared.Settings, filepath.Join(shared.Tools, filepath.Base(program)), args, shared.outerCall)
	}
	verb := slices.IndexFunc(args, func(arg string) bool { return arg == "list" || arg == "build" })
	if verb == 0 || verb > 0 && verb <= 2 && strings.HasPrefix(args[0], "-C") {
		shared.Settings.Progress = ""
		flag, err := shared.Settings.Flag(shared.Self)
		if err != nil {
			return err
		}
		rest, first := withoutToolexec(args[verb+1:]), 0
		if len(rest) > 1 && rest[0] == "-C" { // which must come first
			first = 2
		} else if len(rest) > 0 && strings.HasPrefix(rest[0], "-C=") {
			first = 1
		}
		args = slices.Concat(args[:verb+1], rest[:first], []string{flag}, rest[first:])
	}
	return run(shared.Go, args)
}

func withoutToolexec(args []string) (kept []string) {
	for i := 0; i < len(args); i++ {
		name, _, joined := strings.Cut(args[i], "=")
		if name != "-toolexec" && name != "--toolexec" {
			kept = append(kept, args[i])
		} else if !joined {
			i++
		}
	}
	return kept
}
