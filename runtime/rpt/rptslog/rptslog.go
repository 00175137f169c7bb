// Package rptslog sends races to a [slog.Logger].
package rptslog

import (
	"encoding/json"
	"log/slog"
	"strings"

	"github.com/rpt/rpt/runtime/rpt"
)

// Log logs each distinct race, past and future, as an error.
//
// The attribute "report" holds the whole JSON record. If logger writes JSON,
// "rptinstrument report" finds the record in its output.
func Log(logger *slog.Logger) {
	rpt.OnRace(func(r rpt.Race) {
		attributes := []any{"fingerprint", r.Fingerprint, "expression", r.Expression, "access", r.Places[0], "previous", r.Places[1]}
		if r.JSON != "" {
			attributes = append(attributes, "report", json.RawMessage(strings.TrimSpace(r.JSON)))
		}
		logger.Error("data race", attributes...)
	})
}
