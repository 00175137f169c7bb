package rewrite

import (
	"regexp"
	"slices"
	"strconv"
	"testing"

	"github.com/rpt/rpt/internal/linked/protocol"
)

const locking = `package p // aimed

type mutex struct{ done chan bool }

func (*mutex) Lock()   {}
func (*mutex) Unlock() {}

var encode func(any)

type Peer struct {
	mu   mutex
	Seen int
}

type server struct {
	mu                        mutex
	direct, deeper, afterward int
	peer                      *Peer
}

func (s *server) update() {
	s.mu.Lock()
	s.direct++
	s.helper()
	s.mu.Unlock()
	s.afterward++
}

func (locked *server) helper() {
	locked.deeper++
	locked.peer.touch()
}

func (p *Peer) touch() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.Seen++
}

func status(bare *server) {
	encode(bare.direct)
	encode(struct{ Peers []*Peer }{[]*Peer{bare.peer}})
}

type worker struct{ id, handled int }

func (counting *worker) count() { counting.handled++ }
func (w worker) name() int      { return w.id }
func nameOf(w *worker) int      { return w.name() }
func snapshot(w *worker) worker { return *w }
func idOf(w *worker) int        { return (*w).id }
`

func TestIntents(t *testing.T) {
	text := rewritten(t, locking, stubs{})
	labels, names := labelsIn(t, text), map[uint16]string{}
	for _, name := range []string{"s.direct", "locked.deeper", "s.afterward", "p.Seen", "counting.handled"} {
		names[labels[name].Field()] = name
	}
	var got []string
	for _, match := range regexp.MustCompile(`Intend\([^"]*("(?:\\.|[^"])*"), (\d+)`).FindAllStringSubmatch(text, -1) {
		unquoted, err := strconv.Unquote(match[1])
		if err != nil {
			t.Fatal(err)
		}
		op, _ := strconv.Atoi(match[2]) // digits
		intent, name, _ := protocol.SplitAnnounced(unquoted, uintptr(op))
		if intent == "" {
			continue
		}
		list, _ := protocol.SplitName(name)
		for i := range intent.Len() {
			if list += " " + names[intent.At(i).Field()]; intent.At(i)&protocol.Changed != 0 {
				list += "="
			}
		}
		got = append(got, list)
	}
	if want := []string{"s.mu s.direct= locked.deeper=", "p.mu p.Seen=", " p.Seen", " counting.handled", " counting.handled"}; !slices.Equal(got, want) {
		t.Errorf("the intents are %q, want %q", got, want)
	}
}

func TestLabelsTellOfLocks(t *testing.T) {
	labels := labelsIn(t, rewritten(t, locking, stubs{}))
	for expression, want := range map[string]protocol.Label{
		"s.direct":      protocol.Guarded | protocol.Locked,
		"locked.deeper": protocol.Guarded | protocol.Locked, // its only caller has the lock
		"bare.direct":   protocol.Guarded,
		"s.afterward":   0,
	} {
		if got := labels[expression]; got == 0 || got&(protocol.Guarded|protocol.Locked) != want {
			t.Errorf("%s has the label %#x, want the flags %#x", expression, got, want)
		}
	}
}
