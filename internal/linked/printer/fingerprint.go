package printer

import "github.com/rpt/rpt/internal/linked/symbol"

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

func (h hash) printed(name string) hash {
	head, dots, tail := symbol.Printed(name)
	return h.text(head).text(dots).text(tail)
}

// function hashes a function's name as it is printed.
func (h hash) function(name Name) hash { return h.printed(name.String()).add(0) }

// source hashes f's function by what the source calls it. Every closure counts as its function's first,
// which leaves that one the fingerprint that it formerly had.
func (h hash) source(f Frame) hash {
	path, name := f.Declared()
	if path != "" {
		h = h.text(path).add('.')
	}
	if h = h.printed(name); symbol.Enclosing(f.Function.String()) != f.Function.String() {
		h = h.text(".func1")
	}
	return h.add(0)
}

// Declared returns the package and name of the declared function whose source holds f's line.
func (f Frame) Declared() (path, name string) {
	if f.Maker.Name.size > 0 {
		return f.Maker.Path.String(), f.Maker.Name.String()
	}
	return symbol.Split(symbol.Enclosing(f.Function.String()))
}

// identity hashes what an access has in every build. Inside the standard library that is only
// the function that the program called: the rest differs between releases of Go.
func (a *Access) identity(expression string) uint64 {
	frames := a.Stack.Frames()
	for i, f := range frames {
		switch {
		case f.Std || f.Maker.Std:
		case i == 0:
			return uint64(emptyHash.source(f).source(f).text(expression))
		default:
			return uint64(emptyHash.source(frames[i-1]).source(f))
		}
	}
	leaf, _ := a.Ends()
	return uint64(emptyHash.source(leaf).add(0).text(expression))
}

// names hashes the expression, and the functions at a's ends as this build names them.
func (a *Access) names(expression string) hash {
	leaf, user := a.Ends()
	return emptyHash.function(leaf.Function).function(user.Function).text(expression)
}

// Identify returns r's fingerprint, and a key that also tells lines and closures apart.
// Neither depends on which access came first.
func (r *Race) Identify() (fingerprint, key uint64) {
	var identities, lines [2]uint64
	for i := range r.Accesses {
		a := &r.Accesses[i]
		leaf, user := a.Ends()
		expression := a.Expression.String()
		identities[i], lines[i] = a.identity(expression), uint64(a.names(expression).number(uint64(leaf.Line)).number(uint64(user.Line)))
	}
	return unordered(identities), unordered(lines)
}

// Former returns the fingerprint that the first release gave r, which users have saved.
func (r *Race) Former() uint64 {
	return r.Saved()[1]
}

// Saved returns each fingerprint under which a user may have saved r: by this release's formula and by the first's,
// and each of those without one or both expressions, which earlier releases sometimes lost.
func (r *Race) Saved() (forms [8]uint64) {
	for lost := range 4 {
		var identities, names [2]uint64
		for i := range r.Accesses {
			a, expression := &r.Accesses[i], ""
			if lost>>i&1 == 0 {
				expression = a.Expression.String()
			}
			identities[i], names[i] = a.identity(expression), uint64(a.names(expression))
		}
		forms[2*lost], forms[2*lost+1] = unordered(identities), unordered(names)
	}
	return forms
}

// Key returns a hash of f's function and line, and of an expression there.
func (f Frame) Key(expression Name) uint64 {
	return uint64(emptyHash.function(f.Function).text(expression.String()).number(uint64(f.Line)))
}

func unordered(pair [2]uint64) uint64 {
	return uint64(emptyHash.number(min(pair[0], pair[1])).number(max(pair[0], pair[1])))
}
