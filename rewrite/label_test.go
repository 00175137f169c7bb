package rewrite

import (
	"regexp"
	"strconv"
	"testing"

	"github.com/rpt/rpt/internal/linked/protocol"
)

const labelled = `package p // aimed

type options struct{ depth, width int }

type server struct {
	done    chan bool
	name    string
	hits    int
	options options
}

type pair struct{ a, b int }

type limits struct{ most int }

func replace(old *limits, next limits) { *old = next }
func most(l *limits) int { return l.most }

func count(slots []int) { go func() { slots[0]++ }() }

type block struct{ meta pair }

func (b *block) get() pair { return b.meta }
func (b *block) bump() { b.meta.b++ }

func newServer() *server {
	fresh := &server{}
	fresh.name = "shop"
	fresh.hits = 1
	return fresh
}

func (s *server) count()           { s.hits++ }
func (s *server) reload(o options) { s.options = o }

func hits(other *server) int    { return other.hits }
func name(other *server) string { return other.name }
func depth(other *server) int   { return other.options.depth }
func set(p *pair)               { p.a = 1 }
`

// labelsIn returns those in rewritten source, by their expressions.
func labelsIn(t *testing.T, text string) map[string]protocol.Label {
	labels := map[string]protocol.Label{}
	for _, quoted := range regexp.MustCompile(`"[^"]*\\x00(?:\\.|[^"])*"`).FindAllString(text, -1) {
		name, err := strconv.Unquote(quoted)
		if err != nil {
			t.Fatal(err)
		}
		expression, _ := protocol.SplitName(name[:len(name)-protocol.LabelSize])
		labels[expression] = protocol.LabelOf(name)
	}
	return labels
}

func TestLabels(t *testing.T) {
	labels := labelsIn(t, rewritten(t, labelled, stubs{}))
	for expression, want := range map[string]protocol.Label{
		"s.hits":     protocol.Concurrent,
		"other.name": protocol.Concurrent | protocol.Inert, // it is written only while its object is built
		"fresh.hits": protocol.Concurrent | protocol.Inert,
		"p.a":        0,
		"slots[0]":   protocol.Concurrent, // a closure has it
	} {
		if got := labels[expression]; got.Field() == 0 || got&(protocol.Inert|protocol.Concurrent|protocol.Lent) != want {
			t.Errorf("%s has the label %#x, want the flags %#x, in %v", expression, got, want, labels)
		}
	}
	same := func(a, b string) bool { return labels[a].Field() == labels[b].Field() }
	if !same("*old", "l.most") || !same("b.meta", "b.meta.b") || !same("s.hits", "other.hits") || !same("s.options", "other.options.depth") || same("s.hits", "other.name") || same("s.hits", "p.a") {
		t.Errorf("the fields are %v", labels)
	}
}

const lending = `package p // aimed

import "container/list"

type server struct {
	jobs, done, results chan int
	recent              list.List
	spare               *list.List
}

type parser struct{ stack list.List }

func submit(sender *server) { sender.jobs <- 1 }
func answer(other *server)  { other.results <- 1 }

func stop(closer *server) {
	close(closer.jobs)
	close(closer.done)
}

func count(s *server) int { return s.recent.Len() + s.spare.Len() }
func depth(p *parser) int { return p.stack.Len() }
`

func TestLabelsTellOfWhatIsLent(t *testing.T) {
	const both = protocol.Lent | protocol.Changed
	labels := labelsIn(t, rewritten(t, lending, stubs{}))
	for expression, want := range map[string]protocol.Label{
		"sender.jobs":   protocol.Lent,
		"closer.jobs":   both,
		"closer.done":   0, // nothing sends on it
		"other.results": 0, // nothing closes it
		"s.recent":      both,
		"s.spare":       both,
	} {
		if got := labels[expression]; got == 0 || got&both != want {
			t.Errorf("%s has the label %#x, want the flags %#x", expression, got, want)
		}
	}
	if _, ok := labels["p.stack"]; ok {
		t.Error("a struct that is not meant to be shared has a hook for lending a field")
	}
}
