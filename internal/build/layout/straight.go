package layout

import (
	"slices"
	"strings"

	"github.com/rpt/rpt/internal/build/object"
)

// The compiler takes a gate to be shut, and a call in a hook to fail. In a window neither is so, and each access would
// cost two or three taken branches. A server has more of those than the processor can remember.

// straighten returns the watched copy with each hook after its gate, in the order that it runs in a window. The rest of the hooks follow.
func straighten(watched, hooks []*instruction) (order []*instruction) {
	left := make(map[*instruction]bool, len(hooks)) // those not yet placed, and whether each leads to a call of the runtime
	for _, in := range slices.Backward(hooks) {
		left[in] = in.kind == call && slices.ContainsFunc(in.relocs, isLogging) || left[in.next] || left[in.target]
	}
	follow := func(in *instruction) {
		for {
			if _, ok := left[in]; !ok {
				return
			}
			delete(left, in)
			if order = append(order, in); in.kind == jump || in.kind == branch && left[in.target] && !left[in.next] {
				in = in.target
			} else {
				in = in.next
			}
		}
	}
	for _, in := range watched {
		if order = append(order, in); in.gate != nil {
			_, open := in.shutWay()
			follow(open)
		}
	}
	for _, in := range hooks {
		follow(in)
	}
	return order
}

func isLogging(r object.Reloc) bool {
	return r.Target != nil && strings.HasPrefix(r.Target.Name, "runtime.rpt")
}
