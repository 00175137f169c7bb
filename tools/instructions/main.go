// Command instructions counts what linux/arm64 programs run outside Go's runtime while every gate is shut: plain,
// with hooks in line, and with the layout pass. It needs qemu-aarch64, under which time means nothing.
//
//	go run -C tools ./instructions [WORKLOAD=SCALE...]
package main

import (
	"encoding/json"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/rpt/rpt/tools/internal/launch"
)

// Tracing is slow, so each does only a few rounds.
var defaults = []string{"json=0.004", "template=0.002", "cache=0.001", "pipeline=0.001", "spawn=0.001"}

func main() {
	log.SetFlags(0)
	workloads := os.Args[1:]
	if len(workloads) == 0 {
		workloads = defaults
	}
	for _, workload := range workloads {
		if !strings.Contains(workload, "=") {
			log.Print("usage: instructions [WORKLOAD=SCALE...]")
			os.Exit(2)
		}
	}
	if err := compare(workloads); err != nil {
		log.Fatal("instructions: ", err)
	}
}

func compare(workloads []string) error {
	if err := launch.EnterRoot(); err != nil {
		return err
	}
	dir, err := os.MkdirTemp("", "rptinstrument-instructions-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	binaries, err := buildAll(dir)
	if err != nil {
		return err
	}
	fmt.Println("| Workload | Instructions, plain | Hooks in line | Moved | Taken branches, plain | Hooks in line | Moved |")
	fmt.Println("|" + strings.Repeat(" --- |", 7))
	for _, workload := range workloads {
		name, scale, _ := strings.Cut(workload, "=")
		var instructions, taken []int
		for _, binary := range binaries {
			c, err := countRounds(binary, name, scale)
			if err != nil {
				return err
			}
			instructions, taken = append(instructions, c.instructions), append(taken, c.taken)
		}
		fmt.Printf("| %s | %s | %s |\n", name, cells(instructions), cells(taken))
	}
	return nil
}

// cells gives the plain build's count in millions, and the others as multiples of it.
func cells(counts []int) string {
	plain := float64(counts[0])
	return fmt.Sprintf("%.2f M | %.3f | %.3f", plain/1e6, float64(counts[1])/plain, float64(counts[2])/plain)
}

// countRounds leaves out start-up, by a second run with no rounds.
func countRounds(binary, name, scale string) (count, error) {
	all, err := trace(binary, name, scale)
	if err != nil {
		return count{}, err
	}
	idle, err := trace(binary, name, "0")
	return count{all.instructions - idle.instructions, all.taken - idle.taken}, err
}

// buildAll returns the workloads as built in the order of the table's columns.
func buildAll(dir string) (binaries []string, err error) {
	tool, err := launch.Tool(dir)
	if err != nil {
		return nil, err
	}
	inLine, err := toolWithoutLayout(dir)
	if err != nil {
		return nil, err
	}
	for i, builder := range []string{"go", inLine, tool} {
		binary := filepath.Join(dir, fmt.Sprint("workloads", i))
		build := exec.Command(builder, "build", "-o", binary, "./testprograms/workloads")
		build.Env = append(os.Environ(), "GOOS=linux", "GOARCH=arm64", "CGO_ENABLED=0")
		if err := launch.Run(build); err != nil {
			return nil, err
		}
		binaries = append(binaries, binary)
	}
	return binaries, nil
}

// toolWithoutLayout builds rptinstrument with an empty step in place of the pass, which no flag turns off.
func toolWithoutLayout(dir string) (string, error) {
	tool, stub, overlay := filepath.Join(dir, "in-line"), filepath.Join(dir, "stub.go"), filepath.Join(dir, "overlay.json")
	replacements, err := json.Marshal(map[string]any{"Replace": map[string]string{"internal/build/toolexec/layout.go": stub}})
	if err != nil {
		return "", err
	}
	if err := os.WriteFile(overlay, replacements, 0o666); err != nil {
		return "", err
	}
	if err := os.WriteFile(stub, []byte("package toolexec\n\nfunc improveLayout(*call, bool) error { return nil }\n"), 0o666); err != nil {
		return "", err
	}
	return tool, launch.Run(exec.Command("go", "build", "-buildvcs=false", "-overlay", overlay, "-o", tool, "./cmd/rptinstrument"))
}
