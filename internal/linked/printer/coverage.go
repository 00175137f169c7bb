package printer

import "github.com/rpt/rpt/internal/linked/symbol"

// A Coverage is a record that names functions which have run: inside a window, or so far only outside.
type Coverage struct {
	count, bytes int
	functions    [256]struct {
		name    Name
		watched bool
	}
}

// Reset empties c.
func (c *Coverage) Reset() { c.count, c.bytes = 0, 0 }

// Empty reports whether c names no function.
func (c *Coverage) Empty() bool { return c.count == 0 }

// Full reports whether c is as long as a line should be. A pipe takes 4 KiB at once, whoever else writes to it.
func (c *Coverage) Full() bool { return c.count == len(c.functions) || c.bytes > 3<<10 }

// Add adds a function to c, which must not be full.
func (c *Coverage) Add(function Name, watched bool) {
	c.functions[c.count].name, c.functions[c.count].watched = function, watched
	c.count, c.bytes = c.count+1, c.bytes+function.size+len(`"",`)
}

// JSON appends c as one line.
func (c *Coverage) JSON(b *Buffer, p *Process, unixMillis uint64) {
	b.begin("coverage", p, unixMillis)
	for i, key := range [...]string{`,"watched":[`, `],"unwatched":[`} {
		b.Add(key)
		for _, f := range c.functions[:c.count] {
			if f.watched == (i == 0) {
				b.separate()
				head, dots, tail := symbol.Printed(f.name.String())
				b.Add(`"`)
				b.escaped(head)
				b.Add(dots)
				b.escaped(tail)
				b.Add(`"`)
			}
		}
	}
	b.Add("]}\n")
}
