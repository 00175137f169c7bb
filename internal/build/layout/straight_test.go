package layout

import (
	"slices"
	"testing"

	"github.com/rpt/rpt/internal/build/object"
)

// The compiler puts the way out of a hook between its two calls.
func TestAHookRunsStraightOnFromItsGate(t *testing.T) {
	logs := []object.Reloc{{Target: &object.Symbol{Name: "runtime.rptAccess"}}}
	code := make([]instruction, 7)
	test, statement, first, failed, out, second, back := &code[0], &code[1], &code[2], &code[3], &code[4], &code[5], &code[6]
	*test = instruction{kind: branch, next: statement, target: first, gate: &gate{opensIfTaken: true}}
	*first = instruction{kind: call, relocs: logs, next: failed}
	*failed = instruction{kind: branch, next: out, target: second}
	*out = instruction{kind: jump, target: statement}
	*second = instruction{kind: call, relocs: logs, next: back}
	*back = instruction{kind: jump, target: statement}
	for i := range code {
		code[i].old = i
	}
	var order []int
	for _, in := range straighten([]*instruction{test, statement}, []*instruction{first, failed, out, second, back}) {
		order = append(order, in.old)
	}
	if want := []int{test.old, first.old, failed.old, second.old, back.old, statement.old, out.old}; !slices.Equal(order, want) {
		t.Errorf("got the order %v, want %v", order, want)
	}
}
