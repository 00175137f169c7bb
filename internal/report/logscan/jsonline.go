package logscan

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"

	"github.com/rpt/rpt/internal/report/schema"
)

// recordStart begins every record as the runtime writes it. Inside a JSON string its quotes would be
// escaped, so no expression or file name can match it.
var recordStart = regexp.MustCompile(`\{"version":\d+,"type":"`)

// readJSON passes on the records in a line. There can be several: a process that is killed in the middle
// of a line leaves no newline before the next process's record.
func (p *pass) readJSON(l line) error {
	if !bytes.Contains(l.text, []byte(`"version"`)) {
		return nil
	}
	starts := recordStart.FindAllIndex(l.text, -1)
	if brace := bytes.IndexByte(l.text, '{'); starts == nil && brace >= 0 {
		return p.readObject(l.text[brace:], l.at) // a tool such as jq may have spaced or sorted the fields
	}
	for i, start := range starts {
		end := len(l.text)
		if i+1 < len(starts) {
			end = starts[i+1][0]
		}
		if err := p.readObject(l.text[start[0]:end], l.at); err != nil {
			return err
		}
	}
	return nil
}

// readObject reads the JSON object that text starts with.
func (p *pass) readObject(text []byte, at Position) error {
	var object json.RawMessage
	if err := json.NewDecoder(bytes.NewReader(text)).Decode(&object); err != nil {
		if containsAny(text, `{"version":1,"type":"`, `"accesses":`, `"sampled_events":`) {
			p.skip(&p.Stats.CutOff, at, "the record is cut off, or is not valid JSON")
		}
		return nil
	}
	rec, err := schema.Decode(object)
	switch {
	case errors.Is(err, schema.ErrVersion):
		return fmt.Errorf("%s: %w", at, err)
	case err != nil:
		p.skip(&p.Stats.Malformed, at, "the record is malformed: "+err.Error())
	case rec != nil:
		p.found(rec, at)
	}
	return nil
}
