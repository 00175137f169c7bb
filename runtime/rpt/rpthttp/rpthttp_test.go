package rpthttp

import (
	"net/http/httptest"
	"strings"
	"testing"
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
