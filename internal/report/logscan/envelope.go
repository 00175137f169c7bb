package logscan

import (
	"bytes"
	"encoding/json"
	"slices"
	"strconv"
	"time"
)

// An envelope is a JSON object that carries a line of output, or a piece of one.
type envelope struct {
	// Docker's json-file driver, which splits lines at 16 KiB.
	Log    *string `json:"log"`
	Stream string  `json:"stream"`
	Time   string  `json:"time"`

	// go test -json, which splits lines at 1 KiB. Its "Time" lands above: names match in any case.
	Action  string
	Output  *string
	Package string

	// journalctl -o json.
	Message *string `json:"MESSAGE"`
	Host    string  `json:"_HOSTNAME"`
	PID     string  `json:"_PID"`
	Micros  string  `json:"__REALTIME_TIMESTAMP"`
}

// A split is a line whose last piece is still to come.
type split struct {
	line
	tooLong bool // the text has been dropped
}

// unwrap takes one line of the log.
func (p *pass) unwrap(raw []byte, at Position) error {
	raw = bytes.TrimRight(raw, "\r\n")
	if l, more, ok := openCRI(raw, at); ok {
		return p.join(l, more)
	}
	docker := bytes.HasPrefix(raw, []byte(`{"log":`))
	if !docker && !mayBeEnvelope(raw) {
		return p.read(line{text: raw, at: at})
	}
	if p.canPassOver(raw) {
		return nil
	}
	var e envelope
	err := json.Unmarshal(raw, &e)
	l := line{at: at, stream: e.Stream + e.Package + e.Host + e.PID, host: e.Host}
	l.time, _ = time.Parse(time.RFC3339, e.Time) // stays zero where there is none
	switch {
	case err != nil && docker && !json.Valid(raw):
		p.skip(&p.Stats.CutOff, at, "the Docker record is cut off")
		return nil
	case e.Log != nil:
		l.text = []byte(*e.Log)
	case e.Output != nil:
		l.text = []byte(*e.Output)
	case e.Message != nil:
		if micros, err := strconv.ParseInt(e.Micros, 10, 64); err == nil {
			l.time = time.UnixMicro(micros)
		}
		l.text = []byte(*e.Message)
	default:
		return p.read(line{text: raw, at: at})
	}
	// Other writers use these field names too, and leave the newline out of a whole line.
	splits := docker && e.Stream != "" || e.Action == "output"
	return p.join(l, splits && !bytes.HasSuffix(l.text, []byte("\n")))
}

func mayBeEnvelope(raw []byte) bool {
	return bytes.HasPrefix(raw, []byte("{")) && containsAny(raw, `"log":`, `"Output":`, `"MESSAGE"`)
}

// canPassOver reports whether an envelope plainly holds a whole line of no interest. Most do, and
// decoding them would take most of the time.
func (p *pass) canPassOver(raw []byte) bool {
	return len(p.splits) == 0 && len(p.reports) == 0 &&
		bytes.HasSuffix(raw, []byte("}")) && containsAny(raw, `\n",`, `\n"}`) &&
		!containsAny(raw, `version\"`, reportStart)
}

func containsAny(text []byte, words ...string) bool {
	return slices.ContainsFunc(words, func(w string) bool { return bytes.Contains(text, []byte(w)) })
}

// openCRI reads a line of a Kubernetes node's log: "TIME stderr F text", with P for F where more follows.
func openCRI(raw []byte, at Position) (l line, more, ok bool) {
	stamp, rest, _ := bytes.Cut(raw, []byte(" "))
	stream, rest, _ := bytes.Cut(rest, []byte(" "))
	if string(stream) != "stdout" && string(stream) != "stderr" {
		return line{}, false, false
	}
	tag, text, _ := bytes.Cut(rest, []byte(" "))
	when, err := time.Parse(time.RFC3339, string(stamp))
	more = string(tag) == "P"
	return line{text: text, at: at, stream: string(stream), time: when}, more, err == nil && (more || string(tag) == "F")
}

// join puts the pieces of each stream's lines together again.
func (p *pass) join(piece line, more bool) error {
	i := slices.IndexFunc(p.splits, func(s *split) bool { return s.stream == piece.stream })
	if i < 0 {
		if !more {
			return p.read(piece)
		}
		if len(p.splits) == maxStreams {
			if err := p.closeSplit(0); err != nil {
				return err
			}
		}
		first := &split{line: piece}
		first.text = nil // the piece may point into the reader's buffer
		i, p.splits = len(p.splits), append(p.splits, first)
	}
	switch s := p.splits[i]; {
	case s.tooLong:
	case len(s.text)+len(piece.text) > MaxLine+len("\n"):
		s.text, s.tooLong = nil, true
		p.tooLong(s.at)
	default:
		s.text = append(s.text, piece.text...)
	}
	if more {
		return nil
	}
	return p.closeSplit(i)
}

func (p *pass) closeSplit(i int) error {
	whole := p.splits[i].line
	p.splits = slices.Delete(p.splits, i, i+1)
	return p.read(whole)
}
