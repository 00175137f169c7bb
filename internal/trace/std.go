package trace

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/rpt/rpt/detector"
	"github.com/rpt/rpt/internal/linked/encode"
)

// The nth variable of a text trace lives at n*variableSize, and the nth lock at lockBase+n.
const (
	variableSize = 8
	lockBase     = 1 << 48
)

// A numeric location is its own context, so that a trace with a new one on each line takes no
// memory for them. The highest contexts are kept for the others, the last for all that find no room.
const (
	namedLocations = 1 << 20
	firstNamed     = detector.MaxContexts - namedLocations
)

// A nameTable numbers names from 0.
type nameTable struct {
	numbers map[string]uint64
	names   []string
}

func (t *nameTable) number(name []byte) uint64 {
	n, ok := t.numbers[string(name)]
	if !ok {
		if t.numbers == nil {
			t.numbers = map[string]uint64{}
		}
		n = uint64(len(t.names))
		key := string(name)
		t.numbers[key], t.names = n, append(t.names, printable(key))
	}
	return n
}

// printable escapes control characters, and the bytes of a code page, which cannot be told from the file.
func printable(name string) string {
	if utf8.ValidString(name) && !strings.ContainsFunc(name, unicode.IsControl) {
		return name
	}
	quoted := strconv.Quote(name)
	return quoted[1 : len(quoted)-1]
}

type textNames struct {
	threads, variables, locations nameTable
}

func (n *textNames) thread(id detector.Thread) string {
	name := n.threads.names[id]
	if isNumber([]byte(name)) {
		return "T" + name
	}
	return name
}

func (n *textNames) location(c detector.Context) string {
	switch {
	case c < firstNamed:
		return strconv.Itoa(int(c))
	case int(c-firstNamed) < len(n.locations.names):
		return n.locations.names[c-firstNamed]
	}
	return "other locations"
}

// A converter turns STD text into a binary trace.
type converter struct {
	textNames
	out    *Writer
	events uint64
	locks  nameTable
	holds  []hold // by lock
}

type hold struct {
	thread detector.Thread
	depth  uint64
}

// convert reads lines such as "T0|r(V123)|345".
func convert(name string, in *bufio.Reader, out io.Writer) (*converter, error) {
	c := &converter{out: NewWriter(out)}
	s, line := lines(in), 1
	for ; s.Scan() && c.out.err == nil; line++ {
		text := trimLine(s.Bytes())
		if len(text) == 0 || text[0] == '#' {
			continue
		}
		if err := c.add(text); err != nil {
			if s.Err() != nil {
				break // the line is only cut short
			}
			return nil, fmt.Errorf("%s:%d: %w", name, line, err)
		}
	}
	switch err := s.Err(); {
	case errors.Is(err, bufio.ErrTooLong):
		return nil, fmt.Errorf("%s:%d: the line is over %d bytes long; is this a trace?", name, line, maxLine)
	case errors.Is(err, io.ErrUnexpectedEOF):
		return nil, fmt.Errorf("%s:%d: the compressed file is cut short", name, line)
	case err != nil:
		return nil, fmt.Errorf("%s:%d: %w", name, line, err)
	case c.events == 0:
		return nil, fmt.Errorf("%s: the file has no events", name)
	}
	if err := c.out.Close(c.events); err != nil {
		return nil, fmt.Errorf("%s: making a temporary copy: %w", name, err)
	}
	return c, nil
}

// A textEvent is a line's fields.
type textEvent struct {
	thread, operation, target, location []byte
}

func parseLine(line []byte) (e textEvent, err error) {
	thread, rest, _ := bytes.Cut(line, []byte("|"))
	action, location, ok := bytes.Cut(rest, []byte("|"))
	if !ok || bytes.IndexByte(location, '|') >= 0 {
		if bytes.IndexByte(line, 0) >= 0 || !utf8.Valid(line) {
			return e, errors.New("this is neither text nor a trace that rptinstrument recorded")
		}
		return e, fmt.Errorf("want THREAD|OPERATION(TARGET)|LOCATION, got %.60q", line)
	}
	operation, target, opened := bytes.Cut(bytes.TrimSpace(action), []byte("("))
	target, closed := bytes.CutSuffix(target, []byte(")"))
	e = textEvent{bytes.TrimSpace(thread), bytes.TrimSpace(operation), bytes.TrimSpace(target), bytes.TrimSpace(location)}
	switch {
	case opened && !closed:
		err = fmt.Errorf("%.60q lacks its closing parenthesis", action)
	case len(e.thread) == 0:
		err = errors.New("the thread is missing")
	case max(len(e.thread), len(e.target), len(e.location)) > encode.MaxName:
		err = fmt.Errorf("a name is over %d bytes long", encode.MaxName)
	}
	return e, err
}

func (c *converter) add(line []byte) error {
	text, err := parseLine(line)
	if err != nil {
		return err
	}
	var e detector.Event
	switch string(bytes.ToLower(text.operation)) {
	case "begin", "end", "req":
		return nil
	case "r":
		e.Kind = detector.Read
	case "w":
		e.Kind = detector.Write
	case "acq":
		e.Op = detector.OpAcquire
	case "rel":
		e.Op = detector.OpMerge // a release by a thread that lacks the lock must not erase an earlier one
	case "fork":
		e.Op = detector.OpFork
	case "join":
		e.Op = detector.OpJoin
	default:
		return fmt.Errorf("unknown operation %.60q; want r, w, acq, rel, fork, join, begin, end or req", text.operation)
	}
	if len(text.target) == 0 {
		return fmt.Errorf("%s needs a target in parentheses", text.operation)
	}
	switch e.Thread = c.threadOf(text.thread); e.Op {
	case detector.OpAccess:
		e.Addr, e.Size, e.Context = c.variables.number(text.target)*variableSize, variableSize, c.contextOf(text.location)
	case detector.OpFork, detector.OpJoin:
		e.Addr = uint64(c.threadOf(text.target))
	default:
		c.trackLock(&e, c.locks.number(text.target))
	}
	c.out.Event(e)
	c.events++
	return nil
}

// trackLock marks the edges that take a free lock or free a held one, since only those change h.
// A thread may acquire a lock that another holds: Java's wait gives it up with no event.
func (c *converter) trackLock(e *detector.Event, lock uint64) {
	if lock == uint64(len(c.holds)) {
		c.holds = append(c.holds, hold{})
	}
	e.Addr = lockBase + lock
	h := &c.holds[lock]
	mine := h.depth > 0 && h.thread == e.Thread
	switch {
	case e.Op == detector.OpAcquire && mine:
		h.depth++
	case e.Op == detector.OpAcquire:
		if h.depth == 0 {
			e.Op = detector.OpLock
		}
		*h = hold{e.Thread, 1}
	case mine:
		if h.depth--; h.depth == 0 {
			e.Op = detector.OpUnlock
		}
	}
}

// threadOf takes "T122" and "122" for one thread.
func (c *converter) threadOf(name []byte) detector.Thread {
	if (name[0] == 'T' || name[0] == 't') && isNumber(name[1:]) {
		name = name[1:]
	}
	return detector.Thread(c.threads.number(name))
}

func (c *converter) contextOf(location []byte) detector.Context {
	if isNumber(location) {
		if n, err := strconv.ParseUint(string(location), 10, 32); err == nil && n < firstNamed {
			return detector.Context(n)
		}
	}
	if _, known := c.locations.numbers[string(location)]; !known && len(c.locations.names) == namedLocations-1 {
		return detector.MaxContexts - 1
	}
	return firstNamed + detector.Context(c.locations.number(location))
}

func isNumber(s []byte) bool {
	for _, b := range s {
		if b < '0' || b > '9' {
			return false
		}
	}
	return len(s) > 0
}
