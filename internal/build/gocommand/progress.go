package gocommand

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"time"

	"golang.org/x/term"
)

// A progress shows on a terminal which packages a build has reached. The compile steps append them to a file.
type progress struct {
	path       string
	quit, done chan struct{}
}

func isTerminal(file *os.File) bool { return term.IsTerminal(int(file.Fd())) }

func startProgress() (*progress, error) {
	file, err := os.CreateTemp("", "rptinstrument-progress-")
	if err != nil {
		return nil, err
	}
	p := &progress{file.Name(), make(chan struct{}), make(chan struct{})}
	out := io.Discard
	if isTerminal(os.Stderr) && os.Getenv("TERM") != "dumb" {
		out = os.Stderr
	}
	go p.show(out)
	return p, file.Close()
}

func (p *progress) packages() [][]byte {
	data, _ := os.ReadFile(p.path) // without it there is only nothing to show
	return bytes.Fields(data)
}

func (p *progress) show(out io.Writer) {
	defer close(p.done)
	const clearLine, quiet = "\r\x1b[K", 3 * time.Second
	start, changed := time.Now(), time.Now()
	shown, visible := 0, false
	for tick := time.Tick(100 * time.Millisecond); ; {
		var quit bool
		select {
		case <-tick:
		case <-p.quit:
			quit = true
		}
		switch list := p.packages(); {
		case !quit && len(list) > shown && time.Since(start) > time.Second:
			shown, visible, changed = len(list), true, time.Now()
			// The cursor goes back to the margin, where the go command's own output belongs.
			fmt.Fprintf(out, "%sinstrumenting: %d packages, %.40s\r", clearLine, shown, list[shown-1])
		case visible && (quit || time.Since(changed) > quiet):
			visible = false
			fmt.Fprint(out, clearLine)
		}
		if quit {
			return
		}
	}
}

// stop ends the display, and returns how many packages were compiled.
func (p *progress) stop() int {
	close(p.quit)
	<-p.done
	defer os.Remove(p.path)
	return len(p.packages())
}
