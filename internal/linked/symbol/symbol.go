// Package symbol takes apart the names that Go's compiler gives to functions.
//
// It is linked into Go's runtime, and so imports nothing and never allocates.
package symbol

// Printed splits a name so that its parts read as Go's tracebacks do: F[...].
func Printed(name string) (head, dots, tail string) {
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

// Split returns the import path in a function's name, and what follows its dot.
func Split(name string) (path, local string) {
	dot := -1
	for i := 0; i < len(name) && name[i] != '[' && name[i] != '('; i++ {
		if name[i] == '/' {
			dot = -1
		} else if name[i] == '.' && dot < 0 {
			dot = i
		}
	}
	if dot < 0 {
		return "", name
	}
	return name[:dot], name[dot+1:]
}

// Enclosing returns a name without the numbers that the compiler gives to closures, loop bodies and
// init functions: main.f for main.f.func2.1 and for main.f-range1. An unrelated edit can change those.
func Enclosing(name string) string {
	_, local := Split(name)
	for first := len(name) - len(local); ; {
		end := len(name)
		for end > first && '0' <= name[end-1] && name[end-1] <= '9' {
			end--
		}
		cut := 0
		for _, mark := range [...]string{".", ".func", "-range", ".gowrap", ".deferwrap"} {
			if at := end - len(mark); end < len(name) && at > first && name[at:end] == mark {
				cut = at
			}
		}
		if cut == 0 {
			return name
		}
		name = name[:cut]
	}
}

// Outermost returns a name up to the end of its first function or type: main.f for main.f.g.func1.
func Outermost(name string) string {
	_, local := Split(name)
	return name[:len(name)-len(local)+firstLength(local)]
}

// Innermost returns the last function in a name: g for main.f.g, and (*T).m for main.f.(*T).m.
func Innermost(name string) string {
	_, local := Split(name)
	for n := firstLength(local); n < len(local); n = firstLength(local) {
		local = local[n+1:]
	}
	return local
}

// firstLength returns the length of the first function or type in local. A method of a pointer is one function.
func firstLength(local string) int {
	depth, method := 0, local != "" && local[0] == '('
	for i := range len(local) {
		switch c := local[i]; {
		case c == '[':
			depth++
		case c == ']':
			depth--
		case depth > 0 || c != '.' && c != '-':
		case method:
			method = false
		default:
			return i
		}
	}
	return len(local)
}
