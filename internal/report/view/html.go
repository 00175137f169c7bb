package view

import (
	"bufio"
	_ "embed"
	"html/template"
	"io"
	"strings"

	"github.com/rpt/rpt/internal/report/merge"
	"github.com/rpt/rpt/internal/report/schema"
	"github.com/rpt/rpt/internal/report/sourcetree"
)

//go:embed page.html
var page string

// excerptMargin is how many lines of source are shown on each side of an access.
const excerptMargin = 2

// An excerpt is the source around one frame's line.
type excerpt struct {
	Frame schema.Frame
	Lines []sourcetree.Line
}

func writeHTML(out io.Writer, r *merge.Report, source *sourcetree.Tree) error {
	t, err := template.New("page").Funcs(template.FuncMap{
		"headline":   headline,
		"coverage":   coverage,
		"caveats":    caveats,
		"skipped":    Skipped,
		"title":      title,
		"facts":      raceFacts,
		"action":     action,
		"place":      place,
		"visible":    Visible,
		"number":     number[uint64],
		"rank":       func(index int) int { return index + 1 },
		"code":       func(line string) string { return Visible(strings.ReplaceAll(line, "\t", "    ")) },
		"excerpt":    func(a schema.Access) *excerpt { return firstExcerpt(a.Stack, source) },
		"noAccesses": func() string { return noAccesses },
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

// firstExcerpt returns the source of the innermost frame that has any.
func firstExcerpt(stack []schema.Frame, source *sourcetree.Tree) *excerpt {
	for _, f := range stack {
		if lines := source.Excerpt(f, excerptMargin); lines != nil {
			return &excerpt{f, lines}
		}
	}
	return nil
}
