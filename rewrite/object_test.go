package rewrite

import (
	"strconv"
	"strings"
	"testing"

	"github.com/rpt/rpt/internal/linked/protocol"
)

const objects = `package p

type limits struct{ most int }

type server struct {
	limits
	next  *server
	slots [4]int
	items []limits
	byKey map[string]int
}

var (
	global  server
	current *server
	loose   struct{ n int }
)

func f(s *server, l *limits, anonymous *struct{ n int }, list []int) {
	s.most = 1
	s.next.slots[1] = 2
	s.items[0].most = 3
	s.byKey["a"] = 4
	global.limits.most = 5
	current.next = nil
	loose.n = 6
	*l = limits{}
	anonymous.n = 7
	list[0] = 8
}
`

func TestAnAccessNamesItsObject(t *testing.T) {
	text := rewritten(t, objects, stubs{})
	for expression, object := range map[string]string{
		"s.most": "p.server.limits.most", "s.next.slots[1]": "p.server.slots[]", "s.items[0].most": "p.limits.most", "s.byKey": "p.server.byKey[]",
		"global.limits.most": "p.global.limits.most", "current": "p.current", "current.next": "p.server.next", "loose.n": "p.loose.n",
		"*l": "p.limits", "anonymous.n": "struct{…}.n", "list[0]": "",
	} {
		if want := strconv.Quote(protocol.Name(expression, object)); !strings.Contains(text, want) {
			t.Errorf("no %s in\n%s", want, text)
		}
	}
}
