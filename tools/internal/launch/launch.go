// Package launch builds and starts the programs of this module, for its benchmark and its demonstration.
// It must run from the module's root.
package launch

import (
	"bufio"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

// Run runs a command, and returns its output as the error if it fails.
func Run(cmd *exec.Cmd) error {
	if out, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("%s: %w\n%s", strings.Join(cmd.Args, " "), err, out)
	}
	return nil
}

// Tool builds rptinstrument in dir, and returns its path.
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
