package main

import (
	"strings"
	"testing"
)

func TestReadLog(t *testing.T) {
	const listing = `IN: f
0x00001000:  d1000400  sub  x0, x0, #1
0x00001004:  b5ffffe0  cbnz x0, #0x1000

IN: f
0x00001008:  d65f03c0  ret
`
	ran := func(thread, block string) string { return "Trace " + thread + ": 0x7f00 [0/" + block + "/1/200] f\n" }
	// One thread goes round twice, falls through, and returns to the loop. Another starts meanwhile.
	log := listing + ran("0", "1000") + ran("0", "1000") + ran("1", "1000") + ran("0", "1008") + ran("0", "1000")
	if got, err := readLog(strings.NewReader(log)); err != nil || got != (count{instructions: 9, taken: 1}) {
		t.Errorf("got %+v, %v", got, err)
	}
	for _, bad := range []string{"", listing + ran("0", "2000")} {
		if _, err := readLog(strings.NewReader(bad)); err == nil {
			t.Errorf("no error for %q", bad)
		}
	}
}
