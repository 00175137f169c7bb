package runtime

import (
	"unsafe"

	"github.com/rpt/rpt/runtime/internal/abi"
)

// The description of a type lists its methods, but not which of them it declares and which it has from
// an embedded field. This file works that out by the language's rule: the shallowest declaration wins.
// Where it cannot tell, it finds no route, and nothing is logged.

// A route is the first thing that is read on the way from a value to one of its methods.
type route struct {
	offset uintptr // in the value, or in what it points to
	target uintptr // the type of what is read: an embedded pointer or interface, or the receiver; 0 for nothing
}

// lostRoute is the offset of a route that could not be worked out. It has no target.
const lostRoute = ^uintptr(0)

// A selector names a method. The package counts only if the name is not exported.
type selector struct{ pkg, name string }

// An origin says where a type has a method from.
type origin uint8

const (
	originNone origin = iota
	originUnknown
	originField   // it is promoted
	originValue   // it is declared with a value receiver, or in an interface
	originPointer // it is declared with a pointer receiver
)

// routeFrom returns the route from a value of type t, as an interface holds it.
func (m selector) routeFrom(t *abi.Type) route {
	if !isCompiled(t) {
		return route{}
	}
	const deepest = 8
	for depth := range deepest {
		if r, end := m.search(baseOf(t), depth); end {
			return r
		}
	}
	return route{}
}

// search looks for the method's declaration at one depth of embedding in t, which is not a pointer.
// The search ends there, or with a route that is lost.
func (m selector) search(t *abi.Type, depth int) (r route, end bool) {
	switch from := m.originIn(t); {
	case from == originValue && depth == 0:
		return route{0, uintptr(unsafe.Pointer(t))}, true
	case from == originPointer && depth == 0:
		return route{}, true
	case from == originUnknown:
		return route{offset: lostRoute}, true
	case from != originField || depth == 0:
		return route{}, false
	}
	fields := t.StructType().Fields
	for i := range fields {
		f := &fields[i]
		if !f.Embedded() {
			continue
		}
		switch r, end = m.search(baseOf(f.Typ), depth-1); {
		case !end:
		case r.offset == lostRoute:
			return r, true
		case f.Typ.Kind() == abi.Pointer:
			return route{f.Offset, uintptr(unsafe.Pointer(f.Typ))}, true
		default:
			return route{f.Offset + r.offset, r.target}, true
		}
	}
	return route{}, false
}

func baseOf(t *abi.Type) *abi.Type {
	if t.Kind() == abi.Pointer {
		return t.Elem()
	}
	return t
}

func (m selector) originIn(t *abi.Type) origin {
	if t.Kind() == abi.Interface {
		if m.isIn(t) {
			return originValue
		}
		return originNone
	}
	declared, owner := originValue, t
	method := m.lookUp(owner)
	if method == nil {
		declared, owner = originPointer, pointerTo(t)
		method = m.lookUp(owner)
	}
	switch {
	case method == nil:
		return originNone
	case !m.isInAField(t):
		return declared
	case method.Tfn == -1: // the linker dropped it
		return originUnknown
	case isGenerated(uintptr(rtype{owner}.textOff(method.Tfn))):
		return originField
	}
	return declared
}

// isIn reports whether a variable of type t has the method.
func (m selector) isIn(t *abi.Type) bool {
	if t.Kind() != abi.Interface {
		return m.lookUp(t) != nil || m.lookUp(pointerTo(t)) != nil
	}
	methods := t.InterfaceType()
	for _, method := range methods.Methods {
		if m.matches(rtype{t}.nameOff(method.Name), methods.PkgPath) {
			return true
		}
	}
	return false
}

// isInAField reports whether an embedded field of t has the method.
func (m selector) isInAField(t *abi.Type) bool {
	if t.Kind() != abi.Struct {
		return false
	}
	fields := t.StructType().Fields
	for i := range fields {
		if fields[i].Embedded() && m.isIn(baseOf(fields[i].Typ)) {
			return true
		}
	}
	return false
}

// lookUp returns the method from the method set of t, or nil.
func (m selector) lookUp(t *abi.Type) *abi.Method {
	if t == nil || t.Uncommon() == nil {
		return nil
	}
	methods, pkg := t.Uncommon().Methods(), rtype{t}.nameOff(t.Uncommon().PkgPath)
	for i := range methods {
		if m.matches(rtype{t}.nameOff(methods[i].Name), pkg) {
			return &methods[i]
		}
	}
	return nil
}

// matches compares a method's name, which is of the package usual unless it says otherwise.
func (m selector) matches(method, usual abi.Name) bool {
	if method.Name() != m.name {
		return false
	}
	return method.IsExported() || packageOf(method, usual) == m.pkg
}

func packageOf(method, usual abi.Name) string {
	if pkg := pkgPath(method); pkg != "" {
		return pkg
	}
	return usual.Name()
}

// selectorOf names an entry in t's table of methods.
func selectorOf(t *abi.Type, method *abi.Method) selector {
	name := rtype{t}.nameOff(method.Name)
	return selector{packageOf(name, rtype{t}.nameOff(t.Uncommon().PkgPath)), name.Name()}
}

// pointerTo returns the type *t, or nil if the program has none. It has one if that has methods.
func pointerTo(t *abi.Type) *abi.Type {
	if t.PtrToThis == 0 {
		return nil
	}
	return rtype{t}.typeOff(t.PtrToThis)
}

// isCompiled reports whether t was made by the compiler, and not by package reflect.
func isCompiled(t *abi.Type) bool {
	for d := &firstmoduledata; d != nil; d = d.next {
		if uintptr(unsafe.Pointer(t))-d.types < d.etypes-d.types {
			return true
		}
	}
	return false
}

// isGenerated reports whether the function that starts at pc has no source.
func isGenerated(pc uintptr) bool {
	f := findfunc(pc)
	if !f.valid() {
		return false
	}
	var file string
	u, call := newInlineUnwinder(f, pc)
	for ; call.valid(); call = u.next(call) {
		file, _ = u.fileLine(call)
	}
	return file == generatedFile
}
