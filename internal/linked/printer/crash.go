package printer

// A Crash is a record of how a process died. It holds nothing of a panic's value.
// Its keys are not those of a race, so that no reader can take it for a damaged one.
type Crash struct {
	Message    Name // of a fatal map error; empty for a panic
	Expression Name
	Goroutine  uint64
	Stack      Stack
	Other      uint64 // the fingerprint of the race that the map's other goroutine was found in, or 0

	// After a panic, another goroutine may have been seen writing at a place of the focus.
	Writer    uint64
	Meanwhile Side
}

// JSON appends c as one line.
func (c *Crash) JSON(b *Buffer, stripPrefix string, p *Process, unixMillis uint64) {
	b.begin("crash", p, unixMillis)
	if c.Message.size > 0 {
		b.Quoted(`,"cause":"map","message":`, c.Message.String())
	} else {
		b.Add(`,"cause":"panic"`)
	}
	b.Number(`,"goroutine":`, c.Goroutine)
	b.Quoted(`,"expression":`, c.Expression.String())
	if site, ok := c.Stack.Site(); ok {
		b.Add(",")
		site.json(b, stripPrefix)
	}
	if c.Stack.json(b, `,"frames":[`, stripPrefix); c.Other != 0 {
		b.Hex(`,"race":"`, c.Other, 16)
		b.Add(`"`)
	}
	if c.Writer != 0 {
		b.Number(`,"meanwhile":{"write":true,"goroutine":`, c.Writer)
		b.Quoted(`,"expression":`, c.Meanwhile.Expression.String())
		b.Add(",")
		c.Meanwhile.json(b, stripPrefix)
		b.Add("}")
	}
	b.Add("}\n")
}

// Site returns the innermost frame outside the standard library, or else the innermost of all.
func (s *Stack) Site() (_ Frame, ok bool) {
	for _, f := range s.Frames() {
		if !f.Std {
			return f, true
		}
	}
	return s.frames[0], s.size > 0
}

// DropInner removes the innermost frames, as long as drop accepts them.
func (s *Stack) DropInner(drop func(function string) bool) {
	n := 0
	for n < s.size && drop(s.frames[n].Function.String()) {
		n++
	}
	s.size = copy(s.frames[:], s.frames[n:s.size])
}
