package view

import (
	"bufio"
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"html/template"
	"io"
	"strings"
	"time"

	"github.com/rpt/rpt/internal/report/merge"
	"github.com/rpt/rpt/internal/report/schema"
	"github.com/rpt/rpt/internal/report/sourcetree"
)

var (
	//go:embed page.html
	page string
	//go:embed page.js
	script string
)

// excerptMargin is how many lines of source are shown on each side of an access.
const excerptMargin = 2

// An excerpt is the source around one frame's line.
type excerpt struct {
	Frame schema.Frame
	Lines []sourcetree.Line
}

func writeHTML(out io.Writer, r *merge.Report, o Options) error {
	sum := sha256.Sum256([]byte(script))
	t, err := template.New("page").Funcs(template.FuncMap{
		"headline":    headline,
		"coverage":    coverage,
		"caveats":     caveats,
		"skipped":     Skipped,
		"title":       title,
		"facts":       func(race merge.Race) []fact { return raceFacts(race, r.By) },
		"accessFacts": accessFacts,
		"isBad":       isBad,
		"allocatedAt": func() string { return allocatedAt },
		"action":      action,
		"place":       place,
		"visible":     Visible,
		"number":      number[uint64],
		"rank":        func(index int) int { return index + 1 },
		"code":        func(line string) string { return Visible(strings.ReplaceAll(line, "\t", "    ")) },
		"excerpt":     func(a schema.Access) *excerpt { return firstExcerpt(a.Stack, o.Source) },
		"noAccesses":  func() string { return noAccesses },
		"lists":       func() []list { return lists(r, o) },
		"unix":        func(t time.Time) int64 { return max(t.Unix(), 0) },
		"day":         day,
		"site":        siteOf,
		// The page's policy lets only this script run.
		"script":     func() template.JS { return template.JS(script) },
		"scriptHash": func() string { return base64.StdEncoding.EncodeToString(sum[:]) },
		"noStack":    func() string { return noStack },
	}).Parse(page)
	if err != nil {
		return err
	}
	w := bufio.NewWriter(out)
	if err := t.Execute(w, r); err != nil {
		return err
	}
	return w.Flush()
}

func day(t time.Time) string {
	if t.IsZero() {
		return "–"
	}
	return t.Format("2006-01-02 15:04")
}

// siteOf returns the user's function that made a race's later access.
func siteOf(r merge.Race) string {
	if len(r.Accesses) == 0 {
		return ""
	}
	site, _ := r.Accesses[0].Site()
	return Visible(site.Function)
}

// firstExcerpt returns the source of the innermost frame that has any.
func firstExcerpt(stack []schema.Frame, source *sourcetree.Tree) *excerpt {
	for _, f := range stack {
		if lines := source.Excerpt(f, excerptMargin); lines != nil {
			return &excerpt{f, lines}
		}
	}
	return nil
}
