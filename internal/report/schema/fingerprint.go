package schema

import (
	"encoding/binary"
	"fmt"
	"hash/fnv"
	"slices"
	"strconv"

	"github.com/rpt/rpt/internal/linked/symbol"
)

// A Fingerprint identifies a race across processes and builds. It is written as 16 hex digits.
type Fingerprint uint64

// FingerprintOf computes the fingerprint that the runtime gives to a race between a and b. It can differ
// where Go 1.26 named a closure after an inlined call, since only the program knows who made that.
func FingerprintOf(a, b Access) Fingerprint { return unordered(a.identity(), b.identity()) }

// FormerFingerprintOf computes the fingerprint that the first release gave to a race between a and b.
func FormerFingerprintOf(a, b Access) Fingerprint { return unordered(a.names(), b.names()) }

// Forms returns the fingerprints of the race between accesses, by both formulas: as it is, and the further ones
// that it got when an earlier release lost one or both expressions. Incomplete stacks and crashes have none.
func Forms(accesses []Access) (own, blanked []Fingerprint) {
	if len(accesses) != 2 || slices.ContainsFunc(accesses, func(a Access) bool { return a.Unread || a.Crash != "" }) {
		return nil, nil
	}
	a, b := accesses[0], accesses[1]
	own = []Fingerprint{FingerprintOf(a, b), FormerFingerprintOf(a, b)}
	blankA, blankB := a, b
	blankA.Expression, blankB.Expression = "", ""
	for _, pair := range [][2]Access{{blankA, b}, {a, blankB}, {blankA, blankB}} {
		for _, f := range []Fingerprint{FingerprintOf(pair[0], pair[1]), FormerFingerprintOf(pair[0], pair[1])} {
			if !slices.Contains(own, f) && !slices.Contains(blanked, f) {
				blanked = append(blanked, f)
			}
		}
	}
	return own, blanked
}

func unordered(x, y uint64) Fingerprint {
	h := fnv.New64a()
	h.Write(binary.BigEndian.AppendUint64(nil, min(x, y)))
	h.Write(binary.BigEndian.AppendUint64(nil, max(x, y)))
	return Fingerprint(h.Sum64())
}

func hashOf(inner, own, expression string) uint64 {
	h := fnv.New64a()
	h.Write([]byte(inner + "\x00" + own + "\x00" + expression))
	return h.Sum64()
}

func (a Access) identity() uint64 {
	switch own := slices.IndexFunc(a.Stack, func(f Frame) bool { return !f.Std }); {
	case len(a.Stack) == 0:
		return hashOf("", "", a.Expression)
	case own < 0:
		return hashOf(a.Stack[0].source(), "", a.Expression)
	case own == 0:
		return hashOf(a.Stack[0].source(), a.Stack[0].source(), a.Expression)
	default:
		return hashOf(a.Stack[own-1].source(), a.Stack[own].source(), "")
	}
}

func (a Access) names() uint64 {
	var leaf, own string
	if site, ok := a.Site(); ok {
		leaf = a.Stack[0].Function
		if !site.Std {
			own = site.Function
		}
	}
	return hashOf(leaf, own, a.Expression)
}

// IsClosure reports whether the compiler has numbered f's function.
func (f Frame) IsClosure() bool { return symbol.Enclosing(f.Function) != f.Function }

func (f Frame) source() string {
	head, dots, tail := symbol.Printed(symbol.Enclosing(f.Function))
	if f.IsClosure() {
		tail += ".func1"
	}
	return head + dots + tail
}

// Current returns the fingerprint that this release gives to the race that f and accesses
// describe. That is f, unless f is what the first release made of those accesses.
func (f Fingerprint) Current(accesses []Access) Fingerprint {
	if len(accesses) == 2 && f == FormerFingerprintOf(accesses[0], accesses[1]) {
		return FingerprintOf(accesses[0], accesses[1])
	}
	return f
}

func (f Fingerprint) String() string { return fmt.Sprintf("%016x", uint64(f)) }

// MarshalText writes 16 hex digits.
func (f Fingerprint) MarshalText() ([]byte, error) { return []byte(f.String()), nil }

// UnmarshalText reads 16 hex digits.
func (f *Fingerprint) UnmarshalText(text []byte) error {
	n, err := strconv.ParseUint(string(text), 16, 64)
	if err != nil || len(text) != 16 {
		return fmt.Errorf("fingerprint %.40q is not 16 hex digits", text)
	}
	*f = Fingerprint(n)
	return nil
}
