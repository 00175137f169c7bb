package options

import (
	"strings"
	"testing"
)

func TestApply(t *testing.T) {
	for text, change := range map[string]func(*Options){
		"  ":                              func(*Options) {},
		"mode=off\tmode=full\r\n":         func(o *Options) { o.Mode = Full },
		"epsilon=5% delta=1e-3":           func(o *Options) { o.Epsilon, o.Delta = 0.05, 0.001 },
		"events=2.5e9 window=100":         func(o *Options) { o.Events, o.Window = 2_500_000_000, 100 },
		"threads=8 locks=0":               func(o *Options) { o.Threads, o.Locks = 8, 0 },
		"rate=30% budget=.02":             func(o *Options) { o.Rate, o.Budget = 0.3, 0.02 },
		"period=1h30m memory=1.5GiB":      func(o *Options) { o.Period, o.Memory = 5400e9, 3<<29 },
		"seed=18446744073709551615":       func(o *Options) { o.Seed, o.Seeded = 1<<64-1, true },
		"halt_on_error=1 summary=true":    func(o *Options) { o.HaltOnError, o.Summary = true, true },
		`json="a b/%p.jsonl" trace=C:\\t`: func(o *Options) { o.JSON, o.Trace = "a b/%p.jsonl", `C:\\t` },
		"aim=0 hold=500us shuffle=1":      func(o *Options) { o.AimSet, o.Hold, o.HoldSet, o.Shuffle = true, 500e3, true, true },
		"hold=0 atexit_sleep_ms=20":       func(o *Options) { o.Hold, o.HoldSet, o.ExitSleep = 0, true, 20e6 },
		"tags=v=1.4.2,a=b=c labels=a,job": func(o *Options) { o.Tags, o.Labels = "v=1.4.2,a=b=c", "a,job" },
		"focus=f control=c":               func(o *Options) { o.Focus, o.Control = "f", "c" },
		"profile=field profile=none":      func(*Options) {},
		"profile=field budget=none": func(o *Options) {
			o.Period, o.Memory, o.ExitCode = 600e9, 32<<20, 0
		},
	} {
		got, want := Default(), Default()
		change(&want)
		if problems := got.Apply(text); got != want || problems != nil {
			t.Errorf("%q: got %+v and %q, want %+v", text, got, problems, want)
		}
	}
}

func TestBadOptionIsNamedAndSkipped(t *testing.T) {
	for _, pair := range strings.Fields(`mode=fast mode= epsilon=0 epsilon=2 epsilon=0,1 epsilon=1e epsilon=1e999 delta=1
		events=-1 events=1.5 threads=0 locks=x window=0 rate=30 budget=0 budget=5 period=10 period=1ms memory=1MiB
		memory=32XB profile=prod seed=18446744073709551616 exitcode=256 summary=yes aim=2 hold=3 hold=2s atexit_sleep_ms=1s colour=1 =1`) {
		got, want := Default(), Default()
		want.HaltOnError = true
		problems := got.Apply(pair + " halt_on_error=1")
		if got != want || len(problems) != 1 || !strings.HasPrefix(problems[0], "bad option "+pair+": want ") {
			t.Errorf("%s: got %+v and %q", pair, got, problems)
		}
	}
}

func TestGORACEIgnoresItsOtherKeys(t *testing.T) {
	got, want := Default(), Default()
	want.ExitCode, want.Log = 3, "x"
	if problems := got.ApplyGORACE("history_size=7 exitcode=3 mode=off log_path=x"); got != want || problems != nil {
		t.Errorf("got %+v and %q", got, problems)
	}
}

func TestAMistypedWordGetsTheNearest(t *testing.T) {
	for pair, want := range map[string]string{
		"budgte=1%": "budget", "Epsilon=1": "epsilon", "supressions=x": "suppressions", "halt-on-error=1": "halt_on_error",
		"mode=ful": "full", "profile=feild": "field", "colour=1": "", "x=1": "", strings.Repeat("m", 100) + "=1": "",
	} {
		o := Default()
		if _, got, _ := strings.Cut(o.Apply(pair)[0], "; did you mean "); strings.TrimSuffix(got, "?") != want {
			t.Errorf("%s: got %q, want %q", pair, got, want)
		}
	}
}

func TestAimingFollowsTheBudgetUnlessItIsSet(t *testing.T) {
	for text, want := range map[string]bool{"": false, "profile=field": true, "aim=0 profile=field": false, "aim=1": true} {
		if o := Default(); o.Apply(text) != nil || o.Aims() != want {
			t.Errorf("%q: Aims() = %v", text, o.Aims())
		}
	}
}

func TestALaterProfileBringsSamplingBack(t *testing.T) {
	for text, want := range map[string]Mode{
		"profile=field": Sample, "profile=none": Sample, "mode=fast profile=field": Sample,
		"mode=off profile=field": Off, "profile=field mode=off": Off,
		"budget=1%": Full, "profile=prod": Full,
	} {
		o := Default()
		o.Apply("mode=full")
		if o.Apply(text); o.Mode != want {
			t.Errorf("%q after mode=full: got %v, want %v", text, o.Mode, want)
		}
	}
}

func TestBadListsAndControlFilesChangeNothing(t *testing.T) {
	for _, text := range []string{"tags=version", "tags==1", "tags=a=1,a=2", "tags=a=1,,b=2", "labels=a=1", "labels=a,b,c,d,e,f,g,h,i", "for=60s"} {
		if o := Default(); len(o.Apply(text)) != 1 || o != Default() {
			t.Errorf("%s was taken: %+v", text, o)
		}
	}
	for _, text := range []string{"json=x", "tags=a=1", "control=x", "for=0s", "for=soon"} {
		if o := Default(); len(o.ApplyControl(text)) != 1 || o != Default() {
			t.Errorf("%s was taken from a control file: %+v", text, o)
		}
	}
	if o := Default(); o.ApplyControl("mode=full for=1m suppressions=s") != nil || o.For != 60e9 || o.Suppressions != "s" {
		t.Errorf("%+v", o)
	}
}

func TestWithout(t *testing.T) {
	if got := Without(`a=1 focus="x y" b='focus=z' focus=w`, "focus"); got != `a=1 b='focus=z'` {
		t.Errorf("got %s", got)
	}
}
