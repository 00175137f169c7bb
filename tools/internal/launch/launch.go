// Package launch builds and starts the repository's programs, for the commands in tools.
package launch

import (
	"bufio"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

// EnterRoot makes the repository's root the working directory. "go run -C tools" starts a command in tools,
// but the programs to build are in the root module, and the root is where the user typed any relative path.
func EnterRoot() error {
	const module = "github.com/rpt/rpt"
	var stderr strings.Builder
	list := exec.Command("go", "list", "-m", "-f", "{{.Dir}}", module)
	list.Stderr = &stderr
	dir, err := list.Output()
	if err != nil {
		return fmt.Errorf("this command must run inside a clone of %s: %w\n%s", module, err, &stderr)
	}
	return os.Chdir(strings.TrimSpace(string(dir)))
}

// Run runs a command, and returns its output as the error if it fails.
func Run(cmd *exec.Cmd) error {
	if out, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("%s: %w\n%s", strings.Join(cmd.Args, " "), err, out)
	}
	return nil
}

// Tool builds rptinstrument in dir, and returns its path. It must follow EnterRoot.
func Tool(dir string) (string, error) {
	tool := filepath.Join(dir, "rptinstrument")
	return tool, Run(exec.Command("go", "build", "-buildvcs=false", "-o", tool, "./cmd/rptinstrument"))
}

// Command returns a command that runs with the given options in RPT.
func Command(options, binary string, args ...string) *exec.Cmd {
	cmd := exec.Command(binary, args...)
	cmd.Env = append(os.Environ(), "RPT="+options, "GORACE=atexit_sleep_ms=0")
	return cmd
}

// Server starts a command that prints the address it listens on, and returns that.
func Server(cmd *exec.Cmd) (address string, err error) {
	out, err := cmd.StdoutPipe()
	if err != nil {
		return "", err
	}
	if err := cmd.Start(); err != nil {
		return "", err
	}
	if address, err = bufio.NewReader(out).ReadString('\n'); err != nil {
		return "", fmt.Errorf("%s printed no address: %w", cmd.Path, err)
	}
	return strings.TrimSpace(address), nil
}
