package layout

import (
	"reflect"
	"slices"
	"testing"

	"github.com/rpt/rpt/internal/build/object"
)

const withWrappers = `package p

type (
	Value        struct{ a, b int }
	Pointer      struct{ a, b int }
	OneWord      struct{ *Value }
	Generic[E any] struct{ a, b E }
)

func (v Value) First() int   { return v.a }
func (v Value) second() int  { return v.b }
func (p *Pointer) Third() int { return p.a }
func (g Generic[E]) Get() E  { return g.a }

var Kept any = &Generic[int]{}
`

func TestWrappersGetAHookThatLeadsBackToThem(t *testing.T) { onEach(t, testWrapperHooks) }

func testWrapperHooks(t *testing.T, a architecture) {
	archive := a.compile(t, withWrappers)
	if outcome := a.Improve(parse(t, archive), Options{Split: true}); outcome.Changed != 0 {
		t.Errorf("in a package that is not watched: %+v", outcome)
	}
	before, edited := parse(t, archive), parse(t, archive)
	if outcome := a.Improve(edited, Options{HookWrappers: true}); outcome.Skipped != nil {
		t.Fatalf("%+v", outcome)
	}
	after, receivers := parse(t, edited.Bytes()), map[string]string{}
	for i := range before.Symbols {
		old, now := &before.Symbols[i], &after.Symbols[i]
		if !slices.ContainsFunc(now.Relocs, isGate) {
			continue
		}
		last := now.Relocs[len(now.Relocs)-2:]
		if receivers[now.Name] = last[0].Target.Name; last[1].Target.Name != "runtime.rptWrapperHook" {
			t.Errorf("%s jumps to %s", now.Name, last[1].Target.Name)
		}
		gate, _, next := a.effectAt(parts{now}, 0)
		for len(next) == 1 {
			_, _, next = a.effectAt(parts{now}, next[0])
		}
		first, _, _ := a.effectAt(parts{old}, 0)
		shut, _, _ := a.effectAt(parts{now}, next[0])
		resumed, _, _ := a.effectAt(parts{now}, last[1].Offset+last[1].Size)
		if !gate.readsGate() || !reflect.DeepEqual(shut, first) || !reflect.DeepEqual(resumed, first) {
			t.Errorf("%s started with %v; now %v leads to %v, and the hook to %v", now.Name, first, gate, shut, resumed)
		}
		if got, want := a.stateAt(now, last[1].Offset), a.stateAt(old, 0); !slices.Equal(got, want) {
			t.Errorf("%s: the hook is in state %v, and the entry was in %v", now.Name, got, want)
		}
	}
	want := map[string]string{
		"p.(*Value).First": "type:*p.Value", "p.(*Value).second": "type:*p.Value",
		"p.OneWord.First": "type:p.OneWord", "p.OneWord.second": "type:p.OneWord",
		"p.(*OneWord).First": "type:*p.OneWord", "p.(*OneWord).second": "type:*p.OneWord",
		"p.(*Generic[int]).Get": "type:*p.Generic[int]",
	}
	for name, receiver := range receivers {
		if _, ok := want[name]; !ok && receiver == "type:*p.Generic[go.shape.int]" {
			delete(receivers, name) // no interface holds a shape, so the linker drops it
		}
	}
	if !reflect.DeepEqual(receivers, want) {
		t.Errorf("hooked %v, want %v", receivers, want)
	}
}

func TestAWrapperNamesItsOwnEntryInTheType(t *testing.T) {
	f := parse(t, onAMD64.compile(t, withWrappers))
	wrappers := findWrappers(f)
	if len(wrappers) == 0 {
		t.Fatal("no wrappers")
	}
	for s, hook := range wrappers {
		const codeField = 8 // after the name and the type
		if !slices.ContainsFunc(hook.receiver.Relocs, func(r object.Reloc) bool { return r.Offset == int(hook.method)+codeField && r.Target == s }) {
			t.Errorf("%s is not at %d in %s", s.Name, hook.method, hook.receiver.Name)
		}
	}
}
