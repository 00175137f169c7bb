package merge

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"regexp"

	"github.com/rpt/rpt/internal/report/logscan"
	"github.com/rpt/rpt/internal/report/schema"
)

// A Baseline is the set of races that are already known.
type Baseline map[schema.Fingerprint]bool

// savedStart tells a saved Report from a log, even with its fields sorted: a record has no such field,
// and its own "races" is a number.
var savedStart = regexp.MustCompile(`^\s*\{\s*(?:"version"\s*:\s*\d+\s*,\s*"type"\s*:\s*"report"|"races"\s*:\s*\[|"(?:baseline|input)"\s*:\s*\{\s*"(?:known|cut_off)")`)

// LoadBaseline reads the races in a saved Report, a log or a folder of logs. For logs it also returns
// what was read.
func LoadBaseline(path string) (Baseline, logscan.Stats, error) {
	b := Baseline{}
	scanner := logscan.Scanner{Found: b.add}
	saved, err := b.load(path, &scanner)
	if err == nil && !saved && scanner.Stats.Records == 0 {
		err = fmt.Errorf("%s is neither the output of 'report -format json' nor a log with a race or a summary", path)
	}
	return b, scanner.Stats, err
}

func (b Baseline) load(path string, scanner *logscan.Scanner) (saved bool, err error) {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return false, scanner.ScanPath(path)
	}
	file, err := os.Open(path)
	if err != nil {
		return false, err
	}
	defer file.Close()
	text, err := logscan.Decode(file)
	if err != nil {
		return false, fmt.Errorf("%s: %w", path, err)
	}
	in := bufio.NewReader(text)
	if head, _ := in.Peek(256); !savedStart.Match(head) { // a short file gives what there is
		return false, scanner.Scan(path, in)
	}
	if err := b.addSaved(in); err != nil {
		return true, fmt.Errorf("%s: %w", path, err)
	}
	return true, nil
}

func (b Baseline) addSaved(r io.Reader) error {
	var saved struct {
		Version int `json:"version"`
		Races   []struct {
			Fingerprint schema.Fingerprint `json:"fingerprint"`
		} `json:"races"`
	}
	if err := json.NewDecoder(r).Decode(&saved); err != nil {
		return fmt.Errorf("the saved report is cut off or damaged: %w", err)
	}
	if saved.Version != Version {
		return fmt.Errorf("the saved report has version %d, and this rptinstrument reads version %d", saved.Version, Version)
	}
	for _, race := range saved.Races {
		b[race.Fingerprint] = true
	}
	return nil
}

func (b Baseline) add(r schema.Record, _ logscan.Position) {
	switch r := r.(type) {
	case *schema.Race:
		b[r.Fingerprint] = true
	case *schema.Summary:
		for _, c := range r.Counts {
			b[c.Fingerprint] = true
		}
	}
}
