package view

import (
	"fmt"
	"net/url"
	"strings"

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
		Level               string            `json:"level"`
		Message             sarifMessage      `json:"message"`
		Locations           []sarifLocation   `json:"locations"`
		RelatedLocations    []sarifLocation   `json:"relatedLocations,omitempty"`
		Stacks              []sarifStack      `json:"stacks,omitempty"`
		PartialFingerprints map[string]string `json:"partialFingerprints"`
		OccurrenceCount     uint64            `json:"occurrenceCount,omitempty"`
		BaselineState       string            `json:"baselineState,omitempty"`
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
				StartLine int `json:"startLine"`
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

func newSARIF(r *merge.Report, source *sourcetree.Tree) sarifLog {
	run := sarifRun{Results: []sarifResult{}}
	run.Tool.Driver = sarifDriver{Name: "rptinstrument", Rules: []sarifRule{raceRule}}
	invocation := sarifInvocation{Successful: true}
	for _, line := range append(caveats(r), Skipped(r.Input)...) {
		invocation.Notifications = append(invocation.Notifications, sarifNotification{"warning", plainMessage(line)})
	}
	run.Invocations = []sarifInvocation{invocation}
	for _, race := range r.Races {
		result := newResult(race, source)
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

func newResult(r merge.Race, source *sourcetree.Tree) sarifResult {
	result := sarifResult{
		RuleID:              raceRule.ID,
		Level:               "error",
		PartialFingerprints: map[string]string{"rptinstrument/v1": r.Fingerprint.String()},
		OccurrenceCount:     r.Count,
	}
	text := fmt.Sprintf("Data race: %s, seen %s.", title(r), counted(r.Count, "time", "times"))
	for i, a := range r.Accesses {
		if site, ok := a.Site(); ok {
			text += fmt.Sprintf(" %s in %s.", action(i, a), Visible(site.Function))
			related := newLocation(site, source, action(i, a))
			related.ID = i + 1
			result.RelatedLocations = append(result.RelatedLocations, related)
			result.Stacks = append(result.Stacks, newStack(a.Stack, source, action(i, a)))
		}
		if len(a.Created) > 0 {
			result.Stacks = append(result.Stacks, newStack(a.Created, source, fmt.Sprintf("Creation of goroutine %d", a.Goroutine)))
		}
	}
	if len(r.Accesses) == 0 {
		text += " " + noAccesses
	}
	result.Message = plainMessage(text)
	result.Locations = []sarifLocation{newLocation(alertFrame(r, source), source, "")}
	return result
}

// alertFrame picks the one place that a result must have. Code scanning can only annotate the checkout,
// so a frame in it beats one nearer to the access.
func alertFrame(r merge.Race, source *sourcetree.Tree) schema.Frame {
	for _, a := range r.Accesses {
		for _, f := range a.Stack {
			if _, ok := source.Path(f); ok {
				return f
			}
		}
	}
	best := schema.Frame{File: r.Origin.File, Line: r.Origin.Line, Std: true}
	for i := len(r.Accesses) - 1; i >= 0; i-- {
		if site, ok := r.Accesses[i].Site(); ok && (best.Std || !site.Std) {
			best = site
		}
	}
	return best
}

func newStack(frames []schema.Frame, source *sourcetree.Tree, label string) sarifStack {
	stack := sarifStack{Message: plainMessage(label)}
	for _, f := range frames {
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
	l.Physical.Region.StartLine = max(f.Line, 1)
	return l
}

var (
	escapePlaceholders = strings.NewReplacer("{", "{{", "}", "}}")
	escapeLinks        = strings.NewReplacer(`\`, `\\`, "[", `\[`, "]", `\]`)
)

// plainMessage escapes what SARIF reads into plain text: {0} placeholders and [text](target) links.
// Brackets that cannot make a link, as in m[k], are left readable.
func plainMessage(text string) sarifMessage {
	if strings.Contains(text, "](") {
		text = escapeLinks.Replace(text)
	}
	return sarifMessage{escapePlaceholders.Replace(text)}
}
