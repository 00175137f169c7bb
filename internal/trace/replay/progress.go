package replay

import (
	"fmt"
	"io"
	"time"
)

// A progress line appears once a step has taken a while. On a terminal it is
// rewritten in place and erased at the end; in a log it is added now and then.
type progress struct {
	out      io.Writer
	terminal bool
	now      func() time.Time
	due      time.Time
	shown    bool
}

const (
	firstProgress    = 2 * time.Second
	terminalInterval = 200 * time.Millisecond
	logInterval      = 10 * time.Second
)

// step returns the function that reports on one step. A total of 0 means bytes of unknown number.
func (p *progress) step(name string) func(done, total uint64) {
	if p.due.IsZero() {
		p.due = p.now().Add(firstProgress)
	}
	return func(done, total uint64) {
		now := p.now()
		if now.Before(p.due) {
			return
		}
		amount := fmt.Sprint(done>>20, " MiB")
		if total > 0 {
			amount = fmt.Sprintf("%.0f%%", 100*float64(done)/float64(total))
		}
		if p.terminal {
			fmt.Fprintf(p.out, "\r%s: %s\x1b[K", name, amount)
			p.due, p.shown = now.Add(terminalInterval), true
		} else {
			fmt.Fprintf(p.out, "%s: %s\n", name, amount)
			p.due = now.Add(logInterval)
		}
	}
}

func (p *progress) erase() {
	if p.shown {
		fmt.Fprint(p.out, "\r\x1b[K")
		p.shown = false
	}
}
