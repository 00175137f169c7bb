package runtime

import (
	"unsafe"

	"github.com/rpt/rpt/internal/linked/offheap"
	"github.com/rpt/rpt/internal/linked/protocol"
	"github.com/rpt/rpt/runtime/internal/abi"
)

// A call through an interface may reach its method by a wrapper that the compiler made: one that copies
// a value receiver from behind a pointer, or loads an embedded pointer or interface. Wrappers have no
// source to rewrite. So the call's hook hands over the interface, and we log what the wrapper will read.
// For calls that have no source either, see hook_wrapper.go.
//
// A label names the call: "w.Write", or for an unexported method its package first, "net/http\nw.close".
// Like the call that follows them, these functions may grow the stack.

// A dynamic is the two words of an empty interface.
type dynamic struct {
	typ  *abi.Type
	data unsafe.Pointer
}

func dynamicOf(x any) dynamic { return *(*dynamic)(unsafe.Pointer(&x)) }

// rptAccessMethod logs the reads on the way from x to the method at the end of the label.
//
//go:noinline
//rpt:linkname rptAccessMethod
func rptAccessMethod(x any, label string) bool {
	if !isWide() {
		skip(getg())
	}
	d, key := dynamicOf(x), uintptr(unsafe.Pointer(unsafe.StringData(label)))
	hash := mixWords(uint64(uintptr(unsafe.Pointer(d.typ)))<<20, uint64(key))
	direct := &directCalls[hash>>(64-routeBits)]
	switch {
	case *direct == uintptr(hash) || d.typ == nil:
		return true
	case cachedRoute(d.typ, key, func() selector { return selectorIn(label, label) }).target == 0:
		*direct = uintptr(hash)
		return true
	}
	return followMethod(d, label, label)
}

// directCalls has hashes of a type and a label that need no wrapper, as most do. A collision only loses an access.
var directCalls [1 << routeBits]uintptr

func selectorIn(text, label string) selector {
	pkg, _ := splitLast(label, '\n')
	_, method := splitLast(text, '.')
	return selector{pkg, method}
}

// rptAccessCallee is rptAccessMethod for a call of f with x first, if f is a method expression such as (*T).String.
//
//go:noinline
//rpt:linkname rptAccessCallee
func rptAccessCallee(f, x any, label string) bool {
	rptRenew()
	closure := (*uintptr)(dynamicOf(f).data)
	if closure == nil || !isGenerated(*closure) {
		return true
	}
	return followMethod(dynamicOf(x), funcname(findfunc(*closure)), label)
}

// A binding is the closure of an interface's method value.
type binding struct {
	code  uintptr
	table *abi.ITab
	data  unsafe.Pointer
}

// rptAccessBound is rptAccessMethod for a call of f, if f is the method value whose symbol follows the label and a tab.
//
//go:noinline
//rpt:linkname rptAccessBound
func rptAccessBound(f any, text string) bool {
	rptRenew()
	label, symbol := splitLast(text, '\t')
	closure := dynamicOf(f).data
	if closure == nil || funcname(findfunc(*(*uintptr)(closure))) != symbol {
		return true
	}
	b := (*binding)(closure)
	return followMethod(dynamic{b.table.Type, b.data}, label, label)
}

// followMethod logs the reads on the way from x to the method whose name ends the given text.
func followMethod(x dynamic, text, label string) bool {
	_, name := splitLast(label, '\n')
	key := unsafe.Pointer(unsafe.StringData(text))
	return x.follow(key, func() selector { return selectorIn(text, label) }, func(p unsafe.Pointer, size uintptr) bool {
		return observe(p, size, protocol.Read, name)
	})
}

// follow passes read what wrappers will read on the way from x to a method, until that returns false.
// The key is an address that never moves, and stands for the method.
func (x dynamic) follow(key unsafe.Pointer, method func() selector, read func(p unsafe.Pointer, size uintptr) bool) bool {
	const most = 64 // a value may embed itself
	for range most {
		if x.typ == nil || x.data == nil {
			break
		}
		r := cachedRoute(x.typ, uintptr(key), method)
		if r.target == 0 {
			break
		}
		target := offheap.At[abi.Type](r.target)
		if x.typ.Kind() != abi.Pointer && x.typ.IsDirectIface() { // the interface's word is the whole value
			if target.Kind() != abi.Pointer {
				break
			}
			x.typ = target
			continue
		}
		if target.Size_ == 0 {
			break // its address may be that of the next object
		}
		// What an interface holds by value never changes.
		p := unsafe.Add(x.data, r.offset)
		if x.typ.Kind() == abi.Pointer && !read(p, target.Size_) {
			return false
		}
		switch target.Kind() {
		case abi.Pointer:
			x = dynamic{target, *(*unsafe.Pointer)(p)}
		case abi.Interface:
			table := *(**abi.ITab)(p)
			if table == nil {
				return true
			}
			x = dynamic{table.Type, (*dynamic)(p).data}
		default:
			return true
		}
	}
	return true
}

// splitLast returns what is before and after the last separator in s. Without one, all of s is after.
func splitLast(s string, separator byte) (before, after string) {
	for i := len(s) - 1; i >= 0; i-- {
		if s[i] == separator {
			return s[:i], s[i+1:]
		}
	}
	return "", s
}

// Threads read and replace cached routes without a lock. One that was torn fails its sum.
type routeSlot struct {
	typ, key uintptr
	route    route
	sum      uint64
}

const routeBits = 11

var routeCache [1 << routeBits]routeSlot

func mixWords(a, b uint64) uint64 { return (a ^ a>>29 + b) * 0x9e3779b97f4a7c15 }

// cachedRoute returns the route from a value of type t to the method that key stands for.
func cachedRoute(t *abi.Type, key uintptr, method func() selector) route {
	typ := uintptr(unsafe.Pointer(t))
	hash := mixWords(mixWords(0, uint64(typ)), uint64(key))
	slot := &routeCache[hash>>(64-routeBits)]
	s := *slot
	if s.typ == typ && s.key == key && s.sum == s.route.sum(hash) {
		return s.route
	}
	r := method().routeFrom(t)
	*slot = routeSlot{typ, key, r, r.sum(hash)}
	return r
}

func (r route) sum(hash uint64) uint64 {
	return mixWords(mixWords(hash, uint64(r.offset)), uint64(r.target))
}
