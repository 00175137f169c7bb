// Package options parses the settings in RPT, GORACE and -rpt.
//
// It is linked into Go's runtime, and so imports nothing.
package options

// A Mode says which events are analysed.
type Mode uint8

// The modes.
const (
	Sample Mode = iota
	Full
	Off
)

func (m Mode) String() string { return [...]string{"rpt", "full", "off"}[m] }

// Tuning holds the options that can change while a program runs. It has no pointers.
type Tuning struct {
	Mode           Mode
	Epsilon, Delta float64
	Events         uint64 // 0 if unknown
	Threads, Locks int64  // -1 to measure them
	Window         uint64 // 0 for 4m/ε
	Rate, Budget   float64
	Period         int64 // nanoseconds
	Memory         uint64
	Seed           uint64
	Seeded         bool
	ExitCode       int32
	HaltOnError    bool
	Summary        bool
	Aim, AimSet    bool
	Hold           int64 // nanoseconds
	HoldSet        bool
	Shuffle        bool
	ExitSleep      int64 // nanoseconds
}

// Aims reports whether rarely run code asks for windows.
func (t *Tuning) Aims() bool { return t.Aim || !t.AimSet && t.Budget > 0 }

// ForTests is what a test binary has before any other options.
const ForTests = "shuffle=1 atexit_sleep_ms=1000"

// Paths holds the options that are fixed when a program starts.
type Paths struct {
	Log, StripPrefix, JSON, Trace, Control string
	Labels, Tags                           string // lists, for [Items]
}

// Files holds the options that name a file which can be read again.
type Files struct {
	Suppressions string
	Focus        string // "" for the baked one, if there is one, and NoFocus for none
}

// NoFocus turns a baked focus off.
const NoFocus = "none"

// Options is all the settings.
type Options struct {
	Tuning
	Paths
	Files
	For int64 // nanoseconds for which a control file holds; 0 for ever
}

// Default returns the settings of a program that was given none.
func Default() Options {
	return Options{Tuning: Tuning{Epsilon: 0.01, Delta: 0.1, Threads: -1, Locks: -1, ExitCode: 66, Hold: 6e6}}
}

// Apply sets the "key=value key=value" pairs in text, from left to right.
// It skips each bad pair, and returns one message for it. A profile undoes a mode from earlier calls, but not one in text.
func (o *Options) Apply(text string) (problems []string) {
	return o.apply(text, func(string) bool { return true }, false)
}

// ApplyControl is Apply for the text of a control file, which may also say for how long it holds.
func (o *Options) ApplyControl(text string) (problems []string) {
	return o.apply(text, func(string) bool { return true }, true)
}

// Without returns text without the pairs that have a key.
func Without(text, key string) (kept string) {
	for text != "" {
		name, _, rest := nextPair(text)
		if name != key {
			kept += text[:len(text)-len(rest)]
		}
		text = rest
	}
	return kept
}

// ApplyGORACE is Apply for the keys that GORACE shares with RPT. It ignores the others.
func (o *Options) ApplyGORACE(text string) (problems []string) {
	return o.apply(text, func(key string) bool {
		return key == "log_path" || key == "exitcode" || key == "halt_on_error" || key == "strip_path_prefix" || key == "atexit_sleep_ms"
	}, false)
}

func (o *Options) apply(text string, wanted func(key string) bool, control bool) (problems []string) {
	hasMode := false
	for {
		var key, value string
		if key, value, text = nextPair(text); key == "" && value == "" && text == "" {
			return problems
		}
		if !wanted(key) {
			continue
		}
		changed := *o
		if ok, allowed := changed.setFor(control, key, value); ok {
			*o = changed
			hasMode = hasMode || key == "mode"
			if key == "profile" && !hasMode {
				o.Mode = Sample // a profile means nothing in another mode
			}
		} else {
			problems = append(problems, "bad option "+key+"="+value+": want "+allowed)
		}
	}
}

// nextPair splits off one pair. A value may be quoted, to hold spaces.
func nextPair(text string) (key, value, rest string) {
	for text != "" && text[0] <= ' ' {
		text = text[1:]
	}
	i := 0
	for i < len(text) && text[i] > ' ' && text[i] != '=' {
		i++
	}
	if key, text = text[:i], text[i:]; text == "" || text[0] != '=' {
		return key, "", text
	}
	text = text[1:]
	if text != "" && (text[0] == '"' || text[0] == '\'') {
		for i = 1; i < len(text); i++ {
			if text[i] == text[0] {
				return key, text[1:i], text[i+1:]
			}
		}
	}
	for i = 0; i < len(text) && text[i] > ' '; {
		i++
	}
	return key, text[:i], text[i:]
}

// The field profile, and the least memory in which the detector can do its work.
const (
	fieldBudget = 0.01
	fieldPeriod = 10 * 60 * 1e9
	fieldMemory = 32 << 20
	leastMemory = 8 << 20
)

const keys = "mode, epsilon, delta, events, threads, locks, window, rate, budget, period, profile, memory, seed, aim, hold, shuffle, " +
	"exitcode, halt_on_error, atexit_sleep_ms, log_path, strip_path_prefix, json, suppressions, trace, summary, focus, control, labels, tags"

func (o *Options) setFor(control bool, key, value string) (ok bool, allowed string) {
	if control && key == "for" {
		o.For, ok = parseDuration(value)
		return ok && o.For > 0, "a duration, such as 60s"
	}
	before := o.Paths
	if ok, allowed = o.set(key, value); ok && control && o.Paths != before {
		return false, "an option that can change; " + key + " is fixed when the program starts"
	}
	return ok, allowed
}

func (o *Options) set(key, value string) (ok bool, allowed string) {
	none := value == "none" || value == "0"
	switch key {
	case "mode":
		for o.Mode = Sample; o.Mode < Off && o.Mode.String() != value; {
			o.Mode++
		}
		return o.Mode.String() == value, "rpt, full or off" + suggest(value, "rpt, full, off")
	case "epsilon":
		o.Epsilon, ok = parseFraction(value)
		return ok && o.Epsilon >= 1e-6 && o.Epsilon <= 1, "a number from 0.000001 to 1"
	case "delta":
		o.Delta, ok = parseFraction(value)
		return ok && o.Delta > 0 && o.Delta < 1, "a number between 0 and 1"
	case "events":
		o.Events, ok = parseCount(value)
		return ok && o.Events > 0 || value == "unknown", "a positive whole number, such as 5000000 or 2e9"
	case "threads":
		o.Threads, ok = parseMeasured(value)
		return ok && o.Threads != 0, "a positive whole number, or measured"
	case "locks":
		o.Locks, ok = parseMeasured(value)
		return ok, "a whole number, or measured"
	case "window":
		o.Window, ok = parseCount(value)
		return ok && o.Window > 0, "a positive whole number of events"
	case "rate":
		o.Rate, ok = parseFraction(value)
		return ok && o.Rate <= 1, "a share from 0% to 100%"
	case "budget":
		o.Budget, ok = parseFraction(value)
		return ok && o.Budget > 0 && o.Budget <= 1 || value == "none", "a share above 0% and up to 100%, or none"
	case "period":
		o.Period, ok = parseDuration(value)
		return ok && o.Period >= 1e8 || none, "a duration of at least 100ms, such as 10m, or none"
	case "memory":
		o.Memory, ok = parseSize(value)
		return ok && o.Memory >= leastMemory || none, "a size of at least 8MiB, or none"
	case "profile":
		o.Budget, o.Period, o.Memory, o.ExitCode = 0, 0, 0, Default().ExitCode
		if value == "field" {
			o.Budget, o.Period, o.Memory, o.ExitCode = fieldBudget, fieldPeriod, fieldMemory, 0
		}
		return value == "field" || value == "none", "field or none" + suggest(value, "field, none")
	case "seed":
		o.Seed, o.Seeded = parseInteger(value)
		return o.Seeded || value == "random", "a whole number, or random"
	case "exitcode":
		code, ok := parseInteger(value)
		o.ExitCode = int32(code)
		return ok && code <= 255, "a status from 0 to 255"
	case "halt_on_error":
		o.HaltOnError, ok = parseSwitch(value)
		return ok, "0 or 1"
	case "summary":
		o.Summary, ok = parseSwitch(value)
		return ok, "0 or 1"
	case "aim":
		o.Aim, o.AimSet = parseSwitch(value)
		return o.AimSet, "0 or 1"
	case "hold":
		o.Hold, ok = parseDuration(value)
		o.HoldSet = true
		return ok && o.Hold <= 1e9 || none, "a duration of at most 1s, such as 3ms, or 0"
	case "shuffle":
		o.Shuffle, ok = parseSwitch(value)
		return ok, "0 or 1"
	case "atexit_sleep_ms":
		n, ok := parseInteger(value)
		o.ExitSleep = int64(n) * 1e6
		return ok && n < 1<<31, "a whole number of milliseconds"
	case "log_path":
		o.Log = value
	case "strip_path_prefix":
		o.StripPrefix = value
	case "json":
		o.JSON = value
	case "suppressions":
		o.Suppressions = value
	case "trace":
		o.Trace = value
	case "focus":
		o.Focus = value
	case "control":
		o.Control = value
	case "labels":
		o.Labels = value
		return isList(value, false), "at most 8 different keys, such as route,job"
	case "tags":
		o.Tags = value
		return isList(value, true), "at most 8 pairs in 512 bytes, with different keys, such as version=1.4.2,service=shop"
	default:
		return false, "one of the keys " + keys + suggest(key, keys)
	}
	return true, ""
}
