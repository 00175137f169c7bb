package runtime

import (
	"github.com/rpt/rpt/internal/linked/live"
	"github.com/rpt/rpt/internal/linked/printer"
)

var crashRecord printer.Crash

// tellCrash writes the record of a crash that has been noted.
func tellCrash() {
	c := &crashRecord
	c.Message, c.Goroutine = crash.message, crash.goroutine
	for _, pc := range crash.calls {
		if pc != 0 {
			addFrames(&c.Stack, pc, printer.Name{})
		}
	}
	c.Stack.DropInner(isOfRuntime)
	if site, ok := c.Stack.Site(); ok {
		c.Expression = unpackName(nameAtCrash(site, crash.faulty.Load() != 0))
	}
	if crash.writer.Load() != 0 && crash.met.Load() {
		writer, from := &reports.race.Accesses[0], live.Access{Context: crash.writerStack}
		if describeAimed(writer, from, &sighting{}) {
			c.Meanwhile.Frame, _ = writer.Stack.Site()
			c.Meanwhile.Expression, c.Writer = writer.Expression, crash.writer.Load()
		}
	}
	b := &reports.buffer
	b.Reset()
	c.JSON(b, paths.StripPrefix, &process, unixMillis())
	jsonOutput.send(b)
}

// nameAtCrash returns that of an access on the line of a frame, if one has been watched, or else 0.
func nameAtCrash(line printer.Frame, ofMap bool) (best uint64) {
	rank := func(name uint64) int {
		expression, object := splitName(name)
		if text := object.String(); ofMap && text != "" && text[len(text)-1] == ']' {
			return 1<<16 + len(expression.String())
		}
		return len(expression.String()) // the longest is the last that the line comes to
	}
	namesOn(accessNames[:], line, func(name uint64) {
		if rank(name) > rank(best) {
			best = name
		}
	})
	return best
}
