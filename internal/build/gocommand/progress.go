package gocommand

import (
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"time"

	"golang.org/x/term"
)

// A progress shows on a terminal how far a build is. The compile steps append their packages to a file.
type progress struct {
	path       string
	quit, done chan struct{}
}

func isTerminal(file *os.File) bool { return term.IsTerminal(int(file.Fd())) }

// startProgress calls plan, which lists the build's packages, only if there is something to show.
func startProgress(plan func() *listing) (*progress, error) {
	file, err := os.CreateTemp("", "rptinstrument-progress-")
	if err != nil {
		return nil, err
	}
	p := &progress{file.Name(), make(chan struct{}), make(chan struct{})}
	if isTerminal(os.Stderr) && os.Getenv("TERM") != "dumb" {
		go p.show(os.Stderr, plan)
	} else {
		close(p.done)
	}
	return p, file.Close()
}

func (p *progress) packages() []string {
	data, _ := os.ReadFile(p.path) // without it there is only nothing to show
	return strings.Fields(string(data))
}

func (p *progress) show(out io.Writer, plan func() *listing) {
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
			// The cursor goes back to the margin, where the go command's own output belongs.
			fmt.Fprintf(out, "%s%s\r", clearLine, progressLine(plan().all, list))
			shown, visible, changed = len(list), true, time.Now()
		case visible && (quit || time.Since(changed) > quiet):
			visible = false
			fmt.Fprint(out, clearLine)
		}
		if quit {
			return
		}
	}
}

// progressLine says how many of the planned packages have been reached. Those that the
// build cache has are never compiled, and count once a package that imports them is.
func progressLine(plan []*listed, compiled []string) string {
	latest := compiled[len(compiled)-1]
	if len(plan) == 0 {
		return fmt.Sprintf("instrumenting: %d packages, %.40s", len(compiled), latest)
	}
	started, imported := map[string]int{}, map[string]bool{}
	for _, path := range compiled {
		started[path]++
	}
	reached := 0
	for _, p := range slices.Backward(plan) {
		name := p.PkgPath
		if p.Name == "main" && started[name] == 0 {
			name = "main" // as the compiler calls them all
		}
		if started[name] == 0 && !imported[p.ID] {
			continue
		}
		started[name], reached = max(started[name]-1, 0), reached+1
		for _, dependency := range p.Imports {
			imported[dependency.ID] = true
		}
	}
	return fmt.Sprintf("instrumenting: %d of %d packages (%d%%), %.30s", reached, len(plan), 100*reached/len(plan), latest)
}

// stop ends the display, and returns how many packages were compiled.
func (p *progress) stop() int {
	close(p.quit)
	<-p.done
	defer os.Remove(p.path)
	return len(p.packages())
}
