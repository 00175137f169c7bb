// Package view writes a merged report as text, JSON, SARIF, HTML or a focus file.
//
// Every string in a report comes from a log, and a log can hold anything: each format keeps such strings
// from being taken for control sequences, links or markup.
package view

import (
	"encoding/json"
	"errors"
	"io"

	"github.com/rpt/rpt/internal/report/merge"
	"github.com/rpt/rpt/internal/report/sourcetree"
)

// A Format is a kind of output. It is a flag.Value.
type Format string

// The formats.
const (
	Text  Format = "text"
	JSON  Format = "json"
	SARIF Format = "sarif"
	HTML  Format = "html"
	Focus Format = "focus"
)

func (f *Format) String() string { return string(*f) }

// Set chooses the format of that name.
func (f *Format) Set(name string) error {
	switch Format(name) {
	case Text, JSON, SARIF, HTML, Focus:
		*f = Format(name)
		return nil
	}
	return errors.New("want text, json, sarif, html or focus")
}

// Options say how to write a report.
type Options struct {
	Format Format           // text if empty
	Color  bool             // for text
	Source *sourcetree.Tree // for HTML's source lines and SARIF's paths; may be nil

	// Text and HTML list these on request. JSON always has them.
	Suspects  bool // the pairs of places that share memory and no lock
	Unwatched bool // the functions that were never inside a window
	Unused    bool // the suppressions that matched nothing
}

// Write writes r to w.
func Write(w io.Writer, r *merge.Report, o Options) error {
	switch o.Format {
	case JSON:
		return writeJSON(w, r)
	case SARIF:
		return writeSARIF(w, r, o.Source)
	case HTML:
		return writeHTML(w, r, o)
	case Focus:
		return writeFocus(w, r)
	}
	return writeText(w, r, o)
}

func writeJSON(w io.Writer, v any) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(v)
}
