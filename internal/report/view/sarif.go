package view

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"net/url"
	"slices"
	"strings"
	"unicode/utf16"

	"github.com/rpt/rpt/internal/report/merge"
	"github.com/rpt/rpt/internal/report/schema"
	"github.com/rpt/rpt/internal/report/sourcetree"
)

// The part of SARIF 2.1.0 that we write. The libraries for it bring the whole schema and a validator.
type (
	sarifLog struct {
		Schema  string     `json:"$schema"`
		Version string     `json:"version"`
		Runs    []sarifRun `json:"runs"`
	}
	sarifRun struct {
		Tool struct {
			Driver sarifDriver `json:"driver"`
		} `json:"tool"`
		Invocations []sarifInvocation `json:"invocations"`
		ColumnKind  string            `json:"columnKind"`
		Results     []sarifResult     `json:"results"`
	}
	sarifDriver struct {
		Name  string      `json:"name"`
		Rules []sarifRule `json:"rules"`
	}
	sarifRule struct {
		ID               string       `json:"id"`
		Name             string       `json:"name"`
		ShortDescription sarifMessage `json:"shortDescription"`
		FullDescription  sarifMessage `json:"fullDescription"`
		Help             sarifMessage `json:"help"`
		Default          struct {
			Level string `json:"level"`
		} `json:"defaultConfiguration"`
		Properties struct {
			Tags      []string `json:"tags"`
			Precision string   `json:"precision"`
			Severity  string   `json:"problem.severity"`
		} `json:"properties"`
	}
	sarifInvocation struct {
		Successful    bool                `json:"executionSuccessful"`
		Notifications []sarifNotification `json:"toolExecutionNotifications,omitempty"`
	}
	sarifNotification struct {
		Level   string       `json:"level"`
		Message sarifMessage `json:"message"`
	}
	sarifResult struct {
		RuleID              string            `json:"ruleId"`
		RuleIndex           int               `json:"ruleIndex"`
		Level               string            `json:"level"`
		Message             sarifMessage      `json:"message"`
		Locations           []sarifLocation   `json:"locations"`
		RelatedLocations    []sarifLocation   `json:"relatedLocations,omitempty"`
		CodeFlows           []sarifCodeFlow   `json:"codeFlows,omitempty"`
		Stacks              []sarifStack      `json:"stacks,omitempty"`
		PartialFingerprints map[string]string `json:"partialFingerprints"`
		OccurrenceCount     uint64            `json:"occurrenceCount,omitempty"`
		BaselineState       string            `json:"baselineState,omitempty"`
	}
	sarifCodeFlow struct {
		Message sarifMessage      `json:"message"`
		Threads []sarifThreadFlow `json:"threadFlows"`
	}
	sarifThreadFlow struct {
		Steps []sarifFrame `json:"locations"`
	}
	sarifStack struct {
		Message sarifMessage `json:"message"`
		Frames  []sarifFrame `json:"frames"`
	}
	sarifFrame struct {
		Location sarifLocation `json:"location"`
	}
	sarifLocation struct {
		ID       int `json:"id,omitempty"`
		Physical struct {
			Artifact struct {
				URI string `json:"uri"`
			} `json:"artifactLocation"`
			Region struct {
				StartLine   int `json:"startLine"`
				StartColumn int `json:"startColumn"`
				EndLine     int `json:"endLine"`
				EndColumn   int `json:"endColumn,omitempty"`
			} `json:"region"`
		} `json:"physicalLocation"`
		Message sarifMessage `json:"message,omitzero"`
	}
	sarifMessage struct {
		Text string `json:"text"`
	}
)

var raceRule = sarifRule{
	ID:               "data-race",
	Name:             "DataRace",
	ShortDescription: sarifMessage{"Data race"},
	FullDescription:  sarifMessage{"Two goroutines accessed the same memory, at least one of them wrote, and nothing ordered the accesses."},
	Help:             sarifMessage{"Order the two accesses with a mutex or a channel, or make both atomic. See https://go.dev/ref/mem."},
}

// GitHub's code scanning shows at most so many results, and takes a file of at most so many bytes after gzip.
const (
	maxResults    = 5000
	maxCompressed = 10_000_000
	maxFrames     = 20 // of a stack; a result's five then stay within the 100 locations that are shown
)

// writeSARIF leaves out the races that do not fit: those in the baseline first, then the rarest.
func writeSARIF(w io.Writer, r *merge.Report, source *sourcetree.Tree) error {
	for limit := maxResults; ; limit /= 2 {
		var text, compressed bytes.Buffer
		z := gzip.NewWriter(&compressed)
		if err := errors.Join(writeJSON(io.MultiWriter(&text, z), newSARIF(r, source, limit)), z.Close()); err != nil {
			return err
		}
		if compressed.Len() < maxCompressed*9/10 || limit == 0 { // the uploader's gzip may do a little worse
			_, err := text.WriteTo(w)
			return err
		}
	}
}

func newSARIF(r *merge.Report, source *sourcetree.Tree, limit int) sarifLog {
	rule := raceRule
	rule.Default.Level, rule.Properties.Severity, rule.Properties.Precision = "error", "error", "very-high"
	rule.Properties.Tags = []string{"correctness", "concurrency"}
	run := sarifRun{ColumnKind: "utf16CodeUnits", Results: []sarifResult{}}
	run.Tool.Driver = sarifDriver{Name: "rptinstrument", Rules: []sarifRule{rule}}
	races, notes := r.Races, append(caveats(r), Skipped(r.Input)...)
	if len(races) > limit {
		notes = append(notes, "Races left out to keep within the limits of code scanning: "+number(len(races)-limit)+".")
		known := slices.DeleteFunc(slices.Clone(races), func(r merge.Race) bool { return r.New })
		races = append(slices.DeleteFunc(slices.Clone(races), func(r merge.Race) bool { return !r.New }), known...)[:limit]
	}
	invocation := sarifInvocation{Successful: !r.Inconclusive()}
	for _, line := range notes {
		invocation.Notifications = append(invocation.Notifications, sarifNotification{"warning", plainMessage(line)})
	}
	run.Invocations = []sarifInvocation{invocation}
	for _, race := range races {
		result := newResult(race, r.By, source)
		switch {
		case r.Baseline != nil && race.New:
			result.BaselineState = "new"
		case r.Baseline != nil:
			result.BaselineState, result.Level = "unchanged", "warning"
		}
		run.Results = append(run.Results, result)
	}
	return sarifLog{"https://json.schemastore.org/sarif-2.1.0.json", "2.1.0", []sarifRun{run}}
}

func newResult(r merge.Race, by *merge.Breakdown, source *sourcetree.Tree) sarifResult {
	result := sarifResult{
		RuleID: raceRule.ID,
		Level:  "error",
		// Code scanning reads only the second. Left to itself it hashes the lines that follow, which any edit changes.
		PartialFingerprints: map[string]string{"rptinstrument/v1": r.Fingerprint.String(), "primaryLocationLineHash": r.Fingerprint.String() + ":1"},
		OccurrenceCount:     r.Count,
	}
	text := escape(fmt.Sprintf("Data race: %s, seen %s.", title(r), counted(r.Count, "time", "times")))
	for i, a := range r.Accesses {
		if site, ok := a.Site(); ok {
			site = ownFrame(a.Stack, source, site)
			related := newLocation(site, source, action(i, a))
			related.ID = i + 1
			result.RelatedLocations = append(result.RelatedLocations, related)
			// Code scanning shows a related location only where the message links to it.
			text += fmt.Sprintf(" %s in [%s](%d).", escape(action(i, a)), escape(Visible(site.Function)), related.ID)
			text += sentences(accessFacts(a))
			result.CodeFlows = append(result.CodeFlows, newCodeFlow(a, source, action(i, a)))
			result.Stacks = append(result.Stacks, newStack(a.Stack, source, action(i, a)))
		}
		if len(a.Created) > 0 {
			result.Stacks = append(result.Stacks, newStack(a.Created, source, fmt.Sprintf("Creation of goroutine %d", a.Goroutine)))
		}
	}
	if len(r.Accesses) == 0 {
		text += " " + noAccesses
	}
	for _, gap := range gaps(r) {
		text += " " + escape(gap.Value)
	}
	if len(r.Object.Allocated) > 0 {
		result.Stacks = append(result.Stacks, newStack(r.Object.Allocated, source, "Allocation of the object"))
	}
	result.Message = sarifMessage{text + sentences(causes(r)) + sentences(releases(r, by))}
	result.Locations = []sarifLocation{newLocation(alertFrame(r, source), source, "")}
	return result
}

func sentences(facts []fact) (text string) {
	for _, f := range facts {
		text += " " + escape(f.Label+": "+strings.TrimSuffix(f.Value, ".")+".")
	}
	return text
}

// alertFrame picks the one place that a result must have. Code scanning can only annotate the checkout,
// so a frame in it beats one nearer to the access.
func alertFrame(r merge.Race, source *sourcetree.Tree) schema.Frame {
	var frames, created []schema.Frame
	for _, a := range r.Accesses {
		frames, created = append(frames, a.Stack...), append(created, a.Created...)
	}
	best := schema.Frame{File: r.Origin.File, Line: r.Origin.Line, Std: true}
	for i := len(r.Accesses) - 1; i >= 0; i-- {
		if site, ok := r.Accesses[i].Site(); ok && (best.Std || !site.Std) {
			best = site
		}
	}
	return ownFrame(append(frames, created...), source, best)
}

// ownFrame returns the first of frames that is in the checkout, or else fallback.
func ownFrame(frames []schema.Frame, source *sourcetree.Tree, fallback schema.Frame) schema.Frame {
	for _, f := range frames {
		if _, ok := source.Path(f); ok {
			return f
		}
	}
	return fallback
}

// newCodeFlow gives the path to an access, from the start of its goroutine. Code scanning shows these, and not stacks.
func newCodeFlow(a schema.Access, source *sourcetree.Tree, action string) sarifCodeFlow {
	var steps []sarifFrame
	for i, f := range a.Stack[:min(len(a.Stack), maxFrames)] {
		label := Visible(f.Function)
		if i == 0 {
			label = action + " in " + label
		}
		steps = append(steps, sarifFrame{newLocation(f, source, label)})
	}
	if len(a.Created) > 0 {
		f := ownFrame(a.Created, source, a.Created[0])
		steps = append(steps, sarifFrame{newLocation(f, source, fmt.Sprintf("Creation of goroutine %d in %s", a.Goroutine, Visible(f.Function)))})
	}
	slices.Reverse(steps)
	return sarifCodeFlow{plainMessage(action), []sarifThreadFlow{{steps}}}
}

func newStack(frames []schema.Frame, source *sourcetree.Tree, label string) sarifStack {
	stack := sarifStack{Message: plainMessage(label)}
	for _, f := range frames[:min(len(frames), maxFrames)] {
		stack.Frames = append(stack.Frames, sarifFrame{newLocation(f, source, Visible(f.Function))})
	}
	return stack
}

func newLocation(f schema.Frame, source *sourcetree.Tree, label string) sarifLocation {
	path, ok := source.Path(f)
	if !ok {
		path = strings.ReplaceAll(f.File, `\`, "/")
	}
	uri := url.URL{Path: path} // String escapes it, so that no file name makes a scheme or a host
	switch {
	case path == "":
		uri.Path = "unknown"
	case path[0] == '/', strings.HasPrefix(path[1:], ":/"):
		uri = url.URL{Scheme: "file", Path: "/" + strings.TrimLeft(path, "/")}
	}
	l := sarifLocation{Message: plainMessage(label)}
	l.Physical.Artifact.URI = uri.String()
	region := &l.Physical.Region
	region.StartLine, region.StartColumn, region.EndLine = max(f.Line, 1), 1, max(f.Line, 1)
	if lines := source.Excerpt(f, 0); len(lines) == 1 {
		text := lines[0].Text
		region.StartColumn += len(text) - len(strings.TrimLeft(text, " \t"))
		region.EndColumn = 1 + len(utf16.Encode([]rune(text))) // as the run's columnKind says
	}
	return l
}

var (
	escapePlaceholders = strings.NewReplacer("{", "{{", "}", "}}")
	escapeLinks        = strings.NewReplacer(`\`, `\\`, "[", `\[`, "]", `\]`)
)

// escape makes text safe beside a link, where any bracket could become part of one.
func escape(text string) string { return escapePlaceholders.Replace(escapeLinks.Replace(text)) }

// plainMessage escapes what SARIF reads into plain text: {0} placeholders and [text](target) links.
// Brackets that cannot make a link, as in m[k], are left readable.
func plainMessage(text string) sarifMessage {
	if strings.Contains(text, "](") {
		return sarifMessage{escape(text)}
	}
	return sarifMessage{escapePlaceholders.Replace(text)}
}
