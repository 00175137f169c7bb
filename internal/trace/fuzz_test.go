package trace

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/rpt/rpt/detector"
)

// addMutants seeds the corpus with data and n changed copies, so that plain "go test" fuzzes a little.
func addMutants(f *testing.F, data []byte, n int) {
	f.Add(data)
	random := rand.New(rand.NewPCG(uint64(len(data)), 0))
	for range n {
		mutant := slices.Clone(data)
		for range 1 + random.IntN(3) {
			switch i := random.IntN(len(mutant)); random.IntN(4) {
			case 0:
				mutant = slices.Delete(mutant, i, i+1)
			case 1:
				mutant[i] = data[random.IntN(len(data))]
			default:
				mutant[i] ^= 1 << random.IntN(8)
			}
		}
		f.Add(mutant)
	}
}

// checkLoaded requires an error that names the file, or else events that the engines can take and races that have names.
func checkLoaded(t *testing.T, trace *Trace, err error) {
	var events []detector.Event
	if err == nil {
		events, _, err = readAll(trace)
	}
	if err != nil {
		if !strings.HasPrefix(err.Error(), "x:") {
			t.Fatalf("the error does not name the file: %v", err)
		}
		return
	}
	if uint64(len(events)) != trace.Events {
		t.Fatalf("read %d events of %d", len(events), trace.Events)
	}
	options := detector.Options{Memory: 1 << 20, Report: func(_ uint64, r detector.Race) {
		if trace.Variable(r.Addr) == "" || trace.Thread(r.Previous.Thread) == "" {
			t.Errorf("a race at %v has no names", trace.Site(r.Current.Context))
		}
	}}
	for _, engine := range []detector.Engine{detector.NewDJIT(options), detector.NewFastTrack(options), detector.NewPacer(options, 0.5, 3, 1)} {
		for from := uint64(0); from < trace.Events; {
			_, to := engine.Next(from)
			to = min(to, trace.Events)
			engine.Process(from, events[from:to])
			from = to
		}
	}
}

func FuzzBinary(f *testing.F) {
	addMutants(f, []byte(sample(f, "version1.rpt")), 1000)
	f.Fuzz(func(t *testing.T, data []byte) {
		trace, err := New("x", bytes.NewReader(data), int64(len(data)))
		checkLoaded(t, trace, err)
	})
}

func FuzzText(f *testing.F) {
	text := sample(f, "account.std")
	addMutants(f, []byte(text), 300)
	addMutants(f, []byte(zipped(text)), 50)
	f.Fuzz(func(t *testing.T, data []byte) {
		trace, err := loadPiped(t, string(data))
		checkLoaded(t, trace, err)
	})
}
