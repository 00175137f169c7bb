//go:build linux

package main

import (
	"bytes"
	"os"
	"os/exec"
	"runtime"
	"testing"
)

func TestPeakIsTheChildsOwn(t *testing.T) {
	const ours = 64
	ballast := bytes.Repeat([]byte{1}, ours<<20)
	if got := statusMebibytes(os.Getpid(), "VmHWM"); got < ours {
		t.Fatalf("this process peaked at %.0f MiB, want at least %d", got, ours)
	}
	c := new(bench).run(plain, exec.Command("sleep", "0.2"))
	if c.mebibytes <= 0 || c.mebibytes >= ours/2 {
		t.Errorf("sleep peaked at %.1f MiB, want a few", c.mebibytes)
	}
	runtime.KeepAlive(ballast)
}
