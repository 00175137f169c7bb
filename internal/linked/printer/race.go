package printer

// A Frame is one call on a stack.
type Frame struct {
	Function, File Name
	Line           int
	Offset         uintptr // of the call in its function; 0 if that was inlined
	Std            bool    // in the standard library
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
}

// A hash is a 64-bit FNV-1a hash.
type hash uint64

const emptyHash hash = 14695981039346656037

func (h hash) add(b byte) hash { return (h ^ hash(b)) * 1099511628211 }

func (h hash) text(s string) hash {
	for i := range len(s) {
		h = h.add(s[i])
	}
	return h
}

func (h hash) number(n uint64) hash {
	for shift := 56; shift >= 0; shift -= 8 {
		h = h.add(byte(n >> shift))
	}
	return h
}

// function hashes a function's name as it is printed.
func (h hash) function(name Name) hash {
	head, dots, tail := withoutTypeArguments(name.String())
	return h.text(head).text(dots).text(tail).add(0)
}

// withoutTypeArguments splits a name so that its parts read as Go's tracebacks do: F[...].
func withoutTypeArguments(name string) (head, dots, tail string) {
	open, end := 0, len(name)
	for open < len(name) && name[open] != '[' {
		open++
	}
	for end > open && name[end-1] != ']' {
		end--
	}
	if end <= open {
		return name, "", ""
	}
	return name[:open], "[...]", name[end:]
}

// Identify returns r's fingerprint, and a key that also tells lines apart.
// Neither depends on which access came first.
func (r *Race) Identify() (fingerprint, key uint64) {
	var names, lines [2]uint64
	for i := range r.Accesses {
		a := &r.Accesses[i]
		leaf, user := a.Ends()
		h := emptyHash.function(leaf.Function).function(user.Function).text(a.Expression.String())
		names[i], lines[i] = uint64(h), uint64(h.number(uint64(leaf.Line)).number(uint64(user.Line)))
	}
	return unordered(names), unordered(lines)
}

// Key returns a hash of f's function and line, and of an expression there.
func (f Frame) Key(expression Name) uint64 {
	return uint64(emptyHash.function(f.Function).text(expression.String()).number(uint64(f.Line)))
}

func unordered(pair [2]uint64) uint64 {
	return uint64(emptyHash.number(min(pair[0], pair[1])).number(max(pair[0], pair[1])))
}

const rule = "==================\n"

// Text appends r in the layout of Go's own detector. It drops stripPrefix from file names.
func (r *Race) Text(b *Buffer, stripPrefix string) {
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
		head, dots, tail := withoutTypeArguments(f.Function.String())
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
		b.Add("}")
	}
	b.Add("]}\n")
}

func (s *Stack) json(b *Buffer, prefix, stripPrefix string) {
	b.Add(prefix)
	for _, f := range s.Frames() {
		b.separate()
		head, dots, tail := withoutTypeArguments(f.Function.String())
		b.Add(`{"function":"`)
		b.escaped(head)
		b.Add(dots)
		b.escaped(tail)
		b.Quoted(`","file":`, Stripped(f.File.String(), stripPrefix))
		if b.Number(`,"line":`, uint64(f.Line)); f.Std {
			b.Add(`,"std":true`)
		}
		b.Add("}")
	}
	b.Add("]")
}
