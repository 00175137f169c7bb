package gocommand

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

// ownName returns the shortest name under which the go command finds this program.
func ownName() string {
	self, _ := os.Executable() // Go has just succeeded with it
	name := filepath.Base(self)
	if found, err := exec.LookPath(name); err == nil {
		a, errA := os.Stat(found)
		b, errB := os.Stat(self)
		if errA == nil && errB == nil && os.SameFile(a, b) {
			return name
		}
	}
	return lastingPath(self)
}

// lastingPath returns a path of the program at self that a later command can use.
// The first time, "go tool" runs it from a folder that it then removes, and keeps a copy in the build cache.
func lastingPath(self string) string {
	if filepath.Base(filepath.Dir(self)) != "exe" {
		return self
	}
	out, _ := exec.Command("go", "tool", "-n", strings.TrimSuffix(filepath.Base(self), ".exe")).Output() // nothing, if it is no tool
	cached := strings.TrimSpace(string(out))
	a, errA := os.ReadFile(cached)
	b, errB := os.ReadFile(self)
	if errA != nil || errB != nil || !bytes.Equal(a, b) {
		return self
	}
	return cached
}
