package runtime

import (
	"github.com/rpt/rpt/internal/linked/offheap"
	"github.com/rpt/rpt/internal/linked/printer"
)

// keptRaces holds each known race for the program to ask for.
var (
	keptRaces [maxKnown]message
	keptArena offheap.Arena
)

// maxKept bounds the full reports that are kept. Later ones have only their first fields.
const maxKept = 1 << 20

// keep stores a race as fields that end in zero bytes: fingerprint, expression, two places, text and JSON.
func keep(race *printer.Race, index int32) {
	b := &reports.buffer
	b.Reset()
	b.Hex("", reports.counts[index].Fingerprint, 16)
	expression := race.Accesses[0].Expression.String()
	if expression == "" {
		expression = race.Accesses[1].Expression.String()
	}
	b.Add("\x00", expression, "\x00")
	for i := range race.Accesses {
		leaf, place := race.Accesses[i].Ends()
		if place.Line == 0 {
			place = leaf
		}
		b.Add(printer.Stripped(place.File.String(), paths.StripPrefix))
		b.Number(":", uint64(place.Line))
		b.Add("\x00")
	}
	if keptArena.Used() < maxKept {
		race.Text(b, paths.StripPrefix, &process)
		b.Add("\x00")
		race.JSON(b, paths.StripPrefix, &process, unixMillis())
	}
	size := uintptr(len(b.Bytes()))
	keptRaces[index] = message{addr: keptArena.Alloc(size), size: size}
	copy(keptRaces[index].bytes(), b.Bytes())
}
