package rpthttp

import (
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/rpt/rpt/runtime/rpt/internal/fake"
)

func TestHandler(t *testing.T) {
	for _, c := range []struct {
		method, target, body string
		status               int
	}{
		{"GET", "/", "\nraces 0\n", 200},
		{"GET", "/?format=json", "", 200},
		{"GET", "/?format=xml", "text or json", 400},
		{"POST", "/?mode=off", "read-only", 405},
	} {
		w := httptest.NewRecorder()
		Handler().ServeHTTP(w, httptest.NewRequest(c.method, c.target, nil))
		if w.Code != c.status || !strings.Contains(w.Body.String(), c.body) {
			t.Errorf("%s %s: %d %q", c.method, c.target, w.Code, w.Body)
		}
	}
}

func TestPageSaysWhatWasWatched(t *testing.T) {
	fake.Install(t, 9)
	w := httptest.NewRecorder()
	Handler().ServeHTTP(w, httptest.NewRequest("GET", "/", nil))
	const want = "\nwindows_aimed 7\nholds 6\nheld_ms 12\nspent_ms 250\nsuspects 9\nsuspects_unexamined 4\nsites_run 40\nsites_watched 30\nwindows_cut_budget 3\n"
	if !strings.Contains(w.Body.String(), want) {
		t.Errorf("no %q in %q", want, w.Body)
	}
}
