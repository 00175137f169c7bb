package logscan

import (
	"regexp"
	"slices"
	"strings"

	"github.com/rpt/rpt/internal/report/jsontree"
)

func containsAny(text string, words ...string) bool {
	return slices.ContainsFunc(words, func(word string) bool { return strings.Contains(text, word) })
}

// These tell text that is ours, where it could not be read.
var (
	recordSign = regexp.MustCompile(`\bversion\W{2,9}1\W{2,9}type\W{3,12}(?:race|summary|coverage|report)\b|\{"version":1,"type":"\w*$` +
		`|\b(?:accesses|created|stack)[\\"']+\s*:\s*\[\s*\{[\\"']+(?:kind|atomic|function)\b|\b(?:sampled_events|unwatched)[\\"']+\s*:`)
	// Beside a record that was read, these are what a logger added to it.
	loneSign     = regexp.MustCompile(`\baccesses\b.*\bfingerprint\b|\bfingerprint\b.*\baccesses\b|\bfingerprint\W{1,9}[0-9a-f]{16}\W+(?:expression|address|count)\b`)
	memberSign   = regexp.MustCompile(`\baccesses[\\"']+\s*:\s*\[$`)
	textSign     = regexp.MustCompile(reportStart + `|` + crashMessage.String() + `|(?i:read|write) at 0x[0-9a-f]+ by (?:main goroutine|goroutine \d)|Fingerprint: [0-9a-f]{16}\b`)
	announcement = regexp.MustCompile(`Found [1-9]\d* data race\(s\)|race detected (?:during|outside of) (?:execution of test|test execution)`)
)

// These tell a part of a suspect, whose loss is no damage. Before "sus", its type could still be "summary".
var (
	suspectSign  = regexp.MustCompile(`\btype\W{3,12}suspect\b|\bwrite[\\"']+\s*:\s*(?:true|false)\b`)
	suspectStart = regexp.MustCompile(`\{"version":1,"type":"sus\w*$`)
)

// showsRecord reports whether text that is not JSON holds a part of a record other than a suspect. lone says that its line gave none.
func showsRecord(text string, lone bool) bool {
	if !containsAny(text, "version", "accesses", "function", "sampled_events", "unwatched", "fingerprint") {
		return false
	}
	text = suspectStart.ReplaceAllString(text, "")
	return recordSign.MatchString(text) || memberSign.MatchString(text) ||
		lone && loneSign.MatchString(text) && !suspectSign.MatchString(text) // whose expressions may have any words
}

const reshaped = "this looks like a record whose fields were dropped, flattened or renamed; export the raw lines"

// isStray reports whether an object that is no record was made from one.
func isStray(v *jsontree.Value) bool {
	hasKeyWith := func(word string) bool {
		return slices.ContainsFunc(v.Items, func(item jsontree.Value) bool { return strings.Contains(item.Key, word) })
	}
	return v.Has("kind", "goroutine", "stack") ||
		hasKeyWith("fingerprint") && (hasKeyWith("accesses") || v.Has("access", "previous") || v.Get("type").Text == "race") ||
		hasKeyWith("sampled_events") && hasKeyWith("counts")
}

// isCutRecord reports whether a broken object is the start of a record or of a saved report.
func isCutRecord(v *jsontree.Value) bool {
	return v.Has("accesses") || v.Has("sampled_events") || v.Has("fingerprint", "build") || v.Get("races").Kind == jsontree.Array ||
		v.Has("version") && slices.Contains([]string{"race", "summary", "coverage", "report"}, v.Get("type").Text)
}
