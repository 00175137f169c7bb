package e2e

import (
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

func TestScripts(t *testing.T) { runScripts(t, "testdata/script") }

func TestSlowScripts(t *testing.T) {
	if !*slow {
		t.Skip("needs -slow")
	}
	runScripts(t, "testdata/slow")
}

func runScripts(t *testing.T, dir string) {
	project, err := filepath.Abs(root)
	if err != nil {
		t.Fatal(err)
	}
	env := []string{"PROJECT=" + project, "GOFLAGS=-buildvcs=false"}
	for _, name := range strings.Fields("GOCACHE GOMODCACHE GOPROXY GOSUMDB GOTOOLCHAIN CGO_ENABLED") {
		env = append(env, name+"="+goEnv(name))
	}
	for _, name := range strings.Fields("HTTPS_PROXY https_proxy SSL_CERT_FILE SSL_CERT_DIR") { // to download a toolchain
		env = append(env, name+"="+os.Getenv(name))
	}
	testscript.Run(t, testscript.Params{
		Dir: dir,
		Setup: func(e *testscript.Env) error {
			e.Vars = append(e.Vars, env...)
			e.Setenv("PATH", filepath.Dir(tool)+string(filepath.ListSeparator)+e.Getenv("PATH"))
			e.Setenv("HOME", filepath.Join(e.WorkDir, ".home"))
			return nil
		},
		Condition: func(name string) (bool, error) { return name == "cgo" && goEnv("CGO_ENABLED") == "1", nil },
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"status": status, "races": races, "windowsfile": windowsFile,
		},
	})
}

// status N COMMAND runs a command, which must exit with status N.
func status(ts *testscript.TestScript, _ bool, args []string) {
	got := 0
	if err := ts.Exec(args[1], args[2:]...); err != nil {
		exit, ok := err.(*exec.ExitError) //nolint:errorlint // testscript returns it as it is
		if !ok {
			ts.Fatalf("%v", err)
		}
		got = exit.ExitCode()
	}
	if strconv.Itoa(got) != args[0] {
		ts.Fatalf("exit status %d, want %s", got, args[0])
	}
}

// races PLACE COMMAND runs a command, which must report a race that names PLACE, and leave no function unwatched.
func races(ts *testscript.TestScript, _ bool, args []string) {
	err := ts.Exec(args[1], args[2:]...)
	out := ts.ReadFile("stdout") + ts.ReadFile("stderr")
	if err == nil || !strings.Contains(out, warning) || !strings.Contains(out, args[0]) || strings.Contains(out, "cannot watch") {
		ts.Fatalf("want a failure and a race at %s", args[0])
	}
}

// windowsfile FILE gives a file a byte-order mark and CRLF line ends.
func windowsFile(ts *testscript.TestScript, _ bool, args []string) {
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), []byte("\ufeff"+strings.ReplaceAll(ts.ReadFile(args[0]), "\n", "\r\n")), 0o666))
}
