// Package rpthttp shows the race detector's state over HTTP.
//
// It registers nothing and opens no port. Mount the handler where only operators can reach it,
// since reports name source files and functions:
//
//	mux.Handle("/debug/rpt", rpthttp.Handler())
package rpthttp

import (
	"fmt"
	"io"
	"maps"
	"net/http"
	"slices"

	"github.com/rpt/rpt/runtime/rpt"
)

// Handler returns a read-only handler. It serves the statistics and each race as text,
// or with ?format=json the races as JSON Lines, which "rptinstrument report" reads.
func Handler() http.Handler { return http.HandlerFunc(serve) }

func serve(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.Header().Set("Cache-Control", "no-store")
	switch format := r.URL.Query().Get("format"); {
	case r.Method != http.MethodGet && r.Method != http.MethodHead:
		w.Header().Set("Allow", "GET, HEAD")
		http.Error(w, "this page is read-only", http.StatusMethodNotAllowed)
	case format == "json":
		w.Header().Set("Content-Type", "application/jsonl")
		for _, race := range rpt.Races() {
			fmt.Fprint(w, race.JSON)
		}
	case format == "" || format == "text":
		w.Header().Set("Content-Type", "text/plain; charset=utf-8")
		writeText(w)
	default:
		http.Error(w, "format must be text or json", http.StatusBadRequest)
	}
}

func writeText(w io.Writer) {
	s := rpt.ReadStats()
	fmt.Fprintf(w, "mode %s\nevents %d\nsampled_events %d\nwindows %d\nepsilon %.4g\ndelta %.4g\nraces %d\nsuppressed %d\n",
		s.Mode, s.Events, s.SampledEvents, s.Windows, s.Epsilon, s.Delta, s.Races, s.Suppressed)
	fmt.Fprintf(w, "windows_aimed %d\nholds %d\nheld_ms %d\nspent_ms %d\nsuspects %d\nsuspects_unexamined %d\nsites_run %d\nsites_watched %d\n",
		s.WindowsAimed, s.Holds, s.Held.Milliseconds(), s.Spent.Milliseconds(), s.Suspects, s.SuspectsUnexamined, s.SitesRun, s.SitesWatched)
	for _, cause := range slices.Sorted(maps.Keys(s.Dropped)) {
		fmt.Fprintln(w, cause, s.Dropped[cause])
	}
	for _, race := range rpt.Races() {
		fmt.Fprintf(w, "\nRace %s, seen %d times: %s and %s\n%s", race.Fingerprint, race.Count, race.Places[0], race.Places[1], race.Text)
	}
}
