package gocommand

import (
	"bytes"
	"encoding/gob"
	"errors"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"

	"github.com/rpt/rpt/internal/build/toolexec"
)

// "go run" turns every failure of the program into status 1. So it is told to hand the program to us, and we run it.

// HandOverVerb is the hidden command that [HandOver] serves.
const HandOverVerb = "hand-over"

const launchFile = "launch"

// A launch is how the go command would have started the program.
type launch struct {
	Args, Env []string
	Dir       string
}

// Run is "go run", but the error has the program's own status.
func Run(s toolexec.Settings, args []string) error {
	var first []string
	ownExec := false
	scan("run", args, func(f goFlag) { ownExec = ownExec || f.name == "exec" }, func(...string) {})
	dir, err := os.MkdirTemp("", "rptinstrument-run-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	self, err := os.Executable()
	if err != nil {
		return err
	}
	if handOver, ok := toolexec.JoinFields([]string{self, HandOverVerb, dir}); ok && !ownExec {
		first = []string{"-exec=" + handOver}
	}
	if _, err := Go(s, "run", slices.Concat(first, args)); err != nil {
		return err
	}
	data, err := os.ReadFile(filepath.Join(dir, launchFile))
	if errors.Is(err, fs.ErrNotExist) {
		return nil // the go command has run it, or was told not to
	} else if err != nil {
		return err
	}
	var l launch
	if err := gob.NewDecoder(bytes.NewReader(data)).Decode(&l); err != nil {
		return err
	}
	program := exec.Command(l.Args[0], l.Args[1:]...)
	program.Env, program.Dir = l.Env, l.Dir
	return runChild(program)
}

// HandOver saves a program and its arguments in dir, before the go command removes it.
func HandOver(dir string, args []string) error {
	kept := filepath.Join(dir, filepath.Base(args[0]))
	if os.Link(args[0], kept) != nil {
		binary, err := os.ReadFile(args[0])
		if err != nil {
			return err
		}
		if err := os.WriteFile(kept, binary, 0o777); err != nil {
			return err
		}
	}
	cwd, err := os.Getwd()
	if err != nil {
		return err
	}
	var data bytes.Buffer // gob, since arguments need not be UTF-8
	err = gob.NewEncoder(&data).Encode(launch{append([]string{kept}, args[1:]...), os.Environ(), cwd})
	return errors.Join(err, os.WriteFile(filepath.Join(dir, launchFile), data.Bytes(), 0o600))
}
