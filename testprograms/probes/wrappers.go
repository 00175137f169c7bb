//nolint:staticcheck,unused // only the accesses matter
package main

import (
	"context"
	"fmt"
	"sync"
)

// These reach a method through a wrapper that the compiler made.

type (
	// Overrides and OverridesByValue declare a method that they would otherwise have from a field.
	Overrides        struct{ *T }
	OverridesByValue struct {
		*PM
		n int
	}

	// Nearest has Val from PM, which is nearer than T.
	Nearest struct {
		Outer
		*PM
	}
	// Cyclic has Val from Outer, and not from itself.
	Cyclic struct {
		*Cyclic
		Outer
	}

	Generic[E any] struct {
		*PM
		e E
	}
	GenericPromoted[E any] struct {
		e E
		*PM
	}
	Callback struct{ f func() int }
	OneWord  struct{ *T }
	Private  struct{ x, y int }
	private  interface{ val() int }
	Locked   struct {
		*sync.Mutex
		n int
	}
)

func (*Overrides) Val() int       { return 0 }
func (OverridesByValue) Val() int { return 0 }
func (*Generic[E]) Val() int      { return 0 }
func (p Private) val() int        { return p.x }

// on adds a probe whose two functions share a new value.
func on[X any](name string, value func() X, a, b func(*X)) {
	P(name, func() pair { x := heap(value()); return pair{func() { a(x) }, func() { b(x) }} })
}

func callOn[X any](x *X) { call(any(x).(Valer)) }

//go:noinline
func callBack(f func() string) { f() }

func empty[X any]() (x X) { return x }

func init() {
	on("recv-number", empty[Num], callOn, func(n *Num) { *n = 1 })
	on("recv-slice", empty[Sl], callOn, func(s *Sl) { *s = nil })
	on("recv-unexported", empty[Private], func(p *Private) { (*heap[private](p)).val() }, func(p *Private) { p.y = 1 })
	onT("recv-deferred-iface", func(t *T) { defer (*heap[Valer](t)).Val() })
	onT("recv-one-word", func(t *T) { call(OneWord{t}) })
	onT("recv-nested-iface", func(t *T) { call(&OuterI{Valer: OuterI{Valer: t}}) })
	onT("recv-static-embedded-iface", func(t *T) { heap(OuterI{Valer: t}).Val() })
	onT("recv-anonymous", func(t *T) { call(&struct{ *OuterP }{&OuterP{T: t}}) })
	onT("recv-methodexpr-direct", func(t *T) { (*T).Val(t) })
	onT("recv-methodexpr-iface", func(t *T) { (*heap(Valer.Val))(t) })
	onT("clean-recv-other-function", func(t *T) { (*heap(func(*T) int { return 0 }))(t) })
	onT("clean-recv-copy", func(t *T) { call(T{}) })
	onT("clean-recv-overridden", func(t *T) { call(&Overrides{t}) })
	onT("clean-recv-replaced", func(t *T) {
		o := heap(OuterP{T: t})
		v := *heap[Valer](o)
		o.T = &T{}
		v.Val()
	})

	onT("bound-variable", func(t *T) { f := (*heap[Valer](t)).Val; f() })
	onT("bound-deferred", func(t *T) { f := (*heap[Valer](t)).Val; defer f() })
	onT("bound-field", func(t *T) { heap(Callback{f: (*heap[Valer](t)).Val}).f() })
	onT("bound-parameter", func(t *T) { callBack((*heap[fmt.Stringer](t)).String) })
	onT("clean-bound-uncalled", func(t *T) { sinkA = Callback{f: (*heap[Valer](t)).Val} })
	onT("clean-bound-other-function", func(t *T) { callBack(func() string { sinkA = t; return "" }) })

	on("promoted-value", empty[Outer], callOn, func(o *Outer) { o.y = 1 })
	on("clean-promoted-neighbour", empty[Outer], callOn, func(o *Outer) { o.pad = 1 })
	on("promoted-iface-field", func() OuterI { return OuterI{Valer: T{}} }, callOn, func(o *OuterI) { o.Valer = Num(1) })
	on("clean-overridden-field", empty[Overrides], callOn, func(o *Overrides) { o.T = nil })
	on("overridden-by-value", empty[OverridesByValue], callOn, func(o *OverridesByValue) { o.n = 1 })
	on("promoted-nearest", empty[Nearest], callOn, func(n *Nearest) { n.PM = nil })
	on("clean-promoted-farther", empty[Nearest], callOn, func(n *Nearest) { n.x = 1 })
	on("promoted-cyclic", empty[Cyclic], callOn, func(c *Cyclic) { c.x = 1 })
	on("clean-promoted-cyclic", empty[Cyclic], callOn, func(c *Cyclic) { c.Cyclic = nil })
	on("promoted-generic", empty[GenericPromoted[string]], callOn, func(g *GenericPromoted[string]) { g.PM = nil })
	on("clean-overridden-generic", empty[Generic[string]], callOn, func(g *Generic[string]) { g.PM = nil })
	on("clean-promoted-lock", func() Locked { return Locked{Mutex: new(sync.Mutex)} }, countLocked, countLocked)

	type scoped struct{ context.Context }
	on("promoted-in-std", func() scoped { return scoped{context.Background()} },
		func(s *scoped) { context.WithValue(s, T{}, 1).Done() }, func(s *scoped) { s.Context = context.TODO() })
}

func countLocked(l *Locked) {
	locker := *unshared[sync.Locker](l)
	locker.Lock()
	defer locker.Unlock()
	l.n++
}

// unshared is like heap, but both functions of a probe may call it.
//
//go:noinline
func unshared[X any](x X) *X { return &x }
