package printer

import "github.com/rpt/rpt/internal/linked/symbol"

// A Frame is one call on a stack.
type Frame struct {
	Function, File Name
	Line           int
	Offset         uintptr // of the call in its function; 0 if that was inlined
	Std            bool    // in the standard library
	Maker          Maker   // zero if Function itself names it
}

// A Maker is the declared function whose source holds a closure.
// Go 1.26 names a closure after the function that its maker was inlined into.
type Maker struct {
	Path, Name Name // of its package, and of itself in that
	Std        bool
}

// A Stack lists frames, innermost first.
type Stack struct {
	size   int
	frames [320]Frame
}

// Reset empties s.
func (s *Stack) Reset() { s.size = 0 }

// Add appends a frame, if there is room.
func (s *Stack) Add(f Frame) {
	if s.size < len(s.frames) {
		s.frames[s.size] = f
		s.size++
	}
}

// Frames returns what s holds.
func (s *Stack) Frames() []Frame { return s.frames[:s.size] }

// An Access is one side of a race.
type Access struct {
	Write, Atomic  bool
	Finished       bool
	Expression     Name
	Goroutine      uint64
	Stack, Created Stack

	Locks  Locks
	Labels Name // for [held.Next]
}

// Ends returns the frame that made the access, and the first one outside the standard library.
// A frame that does not exist is zero.
func (a *Access) Ends() (leaf, user Frame) {
	frames := a.Stack.Frames()
	for i := len(frames) - 1; i >= 0; i-- {
		if leaf = frames[i]; !leaf.Std {
			user = leaf
		}
	}
	return leaf, user
}

// A Race is a report. The later access is first.
type Race struct {
	Address  uint64
	Accesses [2]Access
	Object   Object
}

const rule = "==================\n"

// Text appends r in the layout of Go's own detector. It drops stripPrefix from file names.
func (r *Race) Text(b *Buffer, stripPrefix string, p *Process) {
	b.Add(rule, "WARNING: DATA RACE\n")
	for i := range r.Accesses {
		a := &r.Accesses[i]
		verb := [2][2]string{{"Read", "Write"}, {"Previous read", "Previous write"}}[i]
		if a.Write {
			verb[0] = verb[1]
		}
		b.Add(verb[0])
		if b.Hex(" at 0x", r.Address, 12); a.Goroutine == 1 {
			b.Add(" by main goroutine")
		} else {
			b.Number(" by goroutine ", a.Goroutine)
		}
		b.Add(":\n")
		a.Stack.text(b, stripPrefix)
	}
	r.Object.allocation(b, stripPrefix)
	for i := range r.Accesses {
		if a := &r.Accesses[i]; a.Created.size > 0 {
			if b.Number("Goroutine ", a.Goroutine); a.Finished {
				b.Add(" (finished) created at:\n")
			} else {
				b.Add(" (running) created at:\n")
			}
			a.Created.text(b, stripPrefix)
		}
	}
	r.details(b, stripPrefix, p)
	later, earlier := r.Accesses[0].Expression.String(), r.Accesses[1].Expression.String()
	if b.Add("Accessed: ", orUnknown(later)); earlier != later {
		b.Add(" and previously ", orUnknown(earlier))
	}
	fingerprint, _ := r.Identify()
	b.Hex("\nFingerprint: ", fingerprint, 16)
	b.Add("\n", rule)
}

func orUnknown(expression string) string {
	if expression == "" {
		return "?"
	}
	return expression
}

func (s *Stack) text(b *Buffer, stripPrefix string) {
	for _, f := range s.Frames() {
		head, dots, tail := symbol.Printed(f.Function.String())
		b.Add("  ", head, dots, tail, "()\n      ", Stripped(f.File.String(), stripPrefix))
		b.Number(":", uint64(f.Line))
		b.Hex(" +0x", uint64(f.Offset), 1)
		b.Add("\n")
	}
	b.Add("\n")
}

// Stripped removes everything up to and including prefix, as GORACE's strip_path_prefix does.
func Stripped(file, prefix string) string {
	for i := 0; i+len(prefix) <= len(file); i++ {
		if file[i:i+len(prefix)] == prefix {
			return file[i+len(prefix):]
		}
	}
	return file
}

// JSON appends r as one line.
func (r *Race) JSON(b *Buffer, stripPrefix string, p *Process, unixMillis uint64) {
	b.begin("race", p, unixMillis)
	fingerprint, _ := r.Identify()
	b.Hex(`,"fingerprint":"`, fingerprint, 16)
	if former := r.Former(); former != fingerprint {
		b.Hex(`","former_fingerprint":"`, former, 16)
	}
	b.Hex(`","address":"0x`, r.Address, 12)
	b.Add(`","accesses":[`)
	for i := range r.Accesses {
		a := &r.Accesses[i]
		if b.separate(); a.Write {
			b.Add(`{"kind":"write"`)
		} else {
			b.Add(`{"kind":"read"`)
		}
		b.flag(`,"atomic":`, a.Atomic)
		b.Quoted(`,"expression":`, a.Expression.String())
		b.Number(`,"goroutine":`, a.Goroutine)
		a.Stack.json(b, `,"stack":[`, stripPrefix)
		a.Created.json(b, `,"created":[`, stripPrefix)
		a.detailsJSON(b, stripPrefix)
		b.Add("}")
	}
	b.Add("]")
	r.Object.json(b, stripPrefix)
	b.Add("}\n")
}

func (s *Stack) json(b *Buffer, prefix, stripPrefix string) {
	b.Add(prefix)
	for _, f := range s.Frames() {
		b.separate()
		b.Add("{")
		f.json(b, stripPrefix)
		b.Add("}")
	}
	b.Add("]")
}
