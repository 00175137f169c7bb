package main

import (
	"bufio"
	"bytes"
	"debug/elf"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/rpt/rpt/tools/internal/launch"
)

// A count is what all threads of a program ran outside Go's runtime. Calls and returns do not count as taken branches.
type count struct{ instructions, taken int }

// trace runs a program under qemu, which logs each block of code when it translates it and whenever it runs it.
func trace(binary string, args ...string) (count, error) {
	filter, err := outsideRuntime(binary)
	if err != nil {
		return count{}, err
	}
	cmd := launch.Command("mode=off", "qemu-aarch64", append([]string{"-d", "in_asm,exec,nochain", "-dfilter", filter, binary}, args...)...)
	// These keep the work the same from run to run.
	cmd.Env = append(cmd.Env, "GOMAXPROCS=1", "GOGC=off", "GODEBUG=asyncpreemptoff=1")
	log, err := cmd.StderrPipe()
	if err != nil {
		return count{}, err
	}
	if err := cmd.Start(); err != nil {
		return count{}, err
	}
	c, err := readLog(patient{log})
	log.Close()
	if err = errors.Join(err, cmd.Wait()); err != nil {
		return count{}, fmt.Errorf("%v: %w", args, err)
	}
	return c, nil
}

// outsideRuntime returns the addresses of the code that follows package runtime, as qemu takes them.
// The scheduler works in proportion to the time that tracing takes, which would drown the rest.
func outsideRuntime(binary string) (string, error) {
	file, err := elf.Open(binary)
	if err != nil {
		return "", err
	}
	defer file.Close()
	symbols, err := file.Symbols()
	if err != nil {
		return "", err
	}
	var from, to uint64
	for _, s := range symbols {
		if elf.ST_TYPE(s.Info) != elf.STT_FUNC || s.Size == 0 {
			continue
		}
		// The runtime's assembly comes after its Go code.
		if to = max(to, s.Value+s.Size); strings.HasPrefix(s.Name, "runtime.") && strings.HasSuffix(s.Name, ".abi0") {
			from = max(from, s.Value+s.Size)
		}
	}
	return fmt.Sprintf("%#x..%#x", from, to), nil
}

// A patient reader lets a pipe fill. Waking for each line would cost more than the emulation does.
type patient struct{ io.Reader }

func (p patient) Read(buffer []byte) (int, error) {
	time.Sleep(time.Millisecond)
	return p.Reader.Read(buffer)
}

// branch matches the listing of an instruction that ends a block, and neither calls nor returns.
var branch = regexp.MustCompile(`^\w+: +\w+ +(b|br|b\.\w+|[ct]bn?z) `)

// readLog adds up a log of this form, in which the second number in brackets is the block's address:
//
//	IN: main.f
//	0x00098d50:  17fff558  b  #0x962b0
//	Trace 0: 0x7fe57c000100 [0000000001009331/0000000000098d50/00000001/00000200] main.f
func readLog(log io.Reader) (c count, err error) {
	const wordSize = 4
	type block struct {
		size    int    // in instructions
		untaken uint64 // if it ends in a branch, the address after that
	}
	blocks := map[uint64]*block{}
	last := map[uint64]*block{} // for each thread
	var listed *block
	lines := bufio.NewScanner(log)
	lines.Buffer(make([]byte, 1<<16), 1<<20)
	for lines.Scan() {
		line := lines.Bytes()
		if rest, ok := bytes.CutPrefix(line, []byte("Trace ")); ok {
			_, fields, _ := bytes.Cut(rest, []byte("/"))
			thread, address := hexBefore(rest, ':'), hexBefore(fields, '/')
			b := blocks[address]
			if b == nil {
				return c, fmt.Errorf("qemu did not list the block in %q", line)
			}
			if before := last[thread]; before != nil && before.untaken != 0 && before.untaken != address {
				c.taken++
			}
			c.instructions, last[thread] = c.instructions+b.size, b
		} else if rest, ok := bytes.CutPrefix(line, []byte("0x")); ok {
			address := hexBefore(rest, ':')
			if listed == nil {
				listed = new(block)
				blocks[address] = listed
			}
			if listed.size++; branch.Match(rest) {
				listed.untaken = address + wordSize
			}
		} else if bytes.HasPrefix(line, []byte("IN:")) {
			listed = nil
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
