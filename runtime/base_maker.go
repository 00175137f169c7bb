package runtime

import (
	"github.com/rpt/rpt/internal/linked/printer"
	"github.com/rpt/rpt/internal/linked/symbol"
)

// When Go 1.26 inlines lib.Start into main.main, it calls Start's closure main.main.Start.func1. A fingerprint
// may not depend on that, and the name alone tells neither Start's package nor a function from a type.
// But main.main's table of inlined calls has lib.Start in full.

// makers remembers the latest searches, which read the whole table of functions.
var makers [256]struct {
	closure printer.Name
	maker   printer.Maker
}

// findMakers sets the makers of the frames that a fingerprint looks at. pc is any address in the program's code.
func findMakers(stack *printer.Stack, pc uintptr) {
	if !hasPrefix(Version(), "go1.26") {
		return // later releases name a closure after its maker
	}
	frames := stack.Frames()
	for i := range frames {
		f := &frames[i]
		name := f.Function.String()
		if chain := symbol.Enclosing(name); chain != name && symbol.Outermost(chain) != chain {
			memo := &makers[f.Key(printer.Name{})%uint64(len(makers))]
			if memo.closure != f.Function {
				memo.closure, memo.maker = f.Function, makerOf(chain, f.File.String(), pc)
			}
			f.Maker = memo.maker
		}
		if !f.Std && !f.Maker.Std {
			return
		}
	}
}

// makerOf returns the function in file whose name, without its package, is the longest end of chain. If the
// compiler has left no trace of it, that is taken to be the chain's last function, in the file's package.
func makerOf(chain, file string, pc uintptr) printer.Maker {
	const step = 4 // no closure is made in less code
	host, neighbour, longest := symbol.Outermost(chain), chain, ""
	for end := endOfCode(pc); findfunc(end - 1).valid(); end = findfunc(end - 1).entry() {
		f := findfunc(end - 1)
		// Only the chain's first function, and its closures, can have inlined the maker.
		for at := f.entry(); at == f.entry() || at < end && hasPrefix(funcname(f), host); at += step {
			for u, call := newInlineUnwinder(f, at); call.valid(); call = u.next(call) {
				name := u.srcFunc(call).name()
				if in, _ := u.fileLine(call); in != file || symbol.Enclosing(name) != name {
					continue
				}
				neighbour = name
				_, local := symbol.Split(name)
				if dot := len(chain) - len(local) - 1; len(local) > len(longest) && dot >= 0 && chain[dot] == '.' && chain[dot+1:] == local {
					longest = local
				}
			}
		}
	}
	if longest == "" {
		longest = symbol.Innermost(chain)
	}
	path, _ := symbol.Split(neighbour)
	return printer.Maker{Path: printer.NameOf(path), Name: printer.NameOf(longest), Std: isStandard(file)}
}

// endOfCode returns the address after the last function, given one in any function.
func endOfCode(pc uintptr) uintptr {
	for step := uintptr(1 << 20); step > 0; step /= 2 {
		for findfunc(pc + step).valid() {
			pc += step
		}
	}
	return pc + 1
}
