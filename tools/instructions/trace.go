package main

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strconv"

	"github.com/rpt/rpt/tools/internal/launch"
)

// A count is what all threads of a program ran. Calls and returns are taken branches too.
type count struct{ instructions, taken int }

// trace runs a program under qemu, which logs each block of code when it translates it and whenever it runs it.
func trace(binary string, args ...string) (count, error) {
	cmd := launch.Command("mode=off", "qemu-aarch64", append([]string{"-d", "in_asm,exec,nochain", binary}, args...)...)
	// Idle threads, the collector and preemption would do work in proportion to the time that tracing takes.
	cmd.Env = append(cmd.Env, "GOMAXPROCS=1", "GOGC=off", "GODEBUG=asyncpreemptoff=1")
	log, err := cmd.StderrPipe()
	if err != nil {
		return count{}, err
	}
	if err := cmd.Start(); err != nil {
		return count{}, err
	}
	c, err := readLog(log)
	log.Close()
	if err = errors.Join(err, cmd.Wait()); err != nil {
		return count{}, fmt.Errorf("%v: %w", args, err)
	}
	return c, nil
}

// readLog adds up a log of this form, in which the second number in brackets is the block's address:
//
//	IN: main.f
//	0x00098d50:  17fff558  b  #0x962b0
//	Trace 0: 0x7fe57c000100 [0000000001009331/0000000000098d50/00000001/00000200] main.f
func readLog(log io.Reader) (c count, err error) {
	const wordSize = 4
	sizes := map[uint64]int{}        // of blocks, in instructions
	following := map[uint64]uint64{} // for each thread, the address after its last block
	var listed uint64                // the block being listed
	lines := bufio.NewScanner(log)
	lines.Buffer(make([]byte, 1<<16), 1<<20)
	for lines.Scan() {
		line := lines.Bytes()
		if rest, ok := bytes.CutPrefix(line, []byte("Trace ")); ok {
			_, fields, _ := bytes.Cut(rest, []byte("/"))
			thread, block := hexBefore(rest, ':'), hexBefore(fields, '/')
			if sizes[block] == 0 {
				return c, fmt.Errorf("qemu did not list the block in %q", line)
			}
			if next, ok := following[thread]; ok && next != block {
				c.taken++
			}
			c.instructions, following[thread] = c.instructions+sizes[block], block+uint64(sizes[block])*wordSize
		} else if rest, ok := bytes.CutPrefix(line, []byte("0x")); ok {
			if listed == 0 {
				listed = hexBefore(rest, ':')
				sizes[listed] = 0
			}
			sizes[listed]++
		} else if bytes.HasPrefix(line, []byte("IN:")) {
			listed = 0
		}
	}
	if c.instructions == 0 {
		return c, errors.Join(errors.New("qemu logged no code"), lines.Err())
	}
	return c, lines.Err()
}

// hexBefore returns the number that text has before a separator, or 0.
func hexBefore(text []byte, separator byte) uint64 {
	n, _ := strconv.ParseUint(string(text[:max(bytes.IndexByte(text, separator), 0)]), 16, 64)
	return n
}
