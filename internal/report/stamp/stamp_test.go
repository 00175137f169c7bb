package stamp

import (
	"testing"
	"time"
)

func TestForms(t *testing.T) {
	noon := time.Date(2026, 3, 9, 12, 0, 0, 0, time.UTC)
	for _, c := range []struct {
		earlier, later string
		known          bool
	}{
		{"2026-03-09T12:00:00Z", "2026-03-09T12:00:00.001Z", true},
		{"2026-03-09 13:00:00 +0100", "2026-03-09 12:00:01 +0000", true},
		{"2026/03/09 12:00:00 UTC", "2026/03/09 12:00:00,5 UTC", true},
		{"1773057600", "1773057600.25", true},
		{"1773057600000", "1773057600001", true},
		{"1773057600000000000", "1773057600000000001", true},
		{"2026-03-09 12:00:00", "2026-03-10 11:00:00", false},
		{"Mar  9 12:00:00", "Mar 10 11:00:00", false},
		{"[  99.950]", "[ 100.001]", false},
	} {
		a, b := "pod-1 "+c.earlier+" x", "pod-1 "+c.later+" x"
		if got := Find(a); got.Order == 0 || got.Order >= Find(b).Order || got.Time.Equal(noon) != c.known || Mask(a) != Mask(b) {
			t.Errorf("%+v: got %v and %v, masked as %q and %q", c, got, Find(b), Mask(a), Mask(b))
		}
	}
	if host := "10.0.3.17 web-1.2 [412]"; Mask(host) != host {
		t.Errorf("got %q", Mask(host))
	}
}
