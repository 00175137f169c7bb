package runtime

import (
	_ "unsafe" // for linkname

	"github.com/rpt/rpt/internal/linked/focus"
	"github.com/rpt/rpt/internal/linked/hold"
	"github.com/rpt/rpt/internal/linked/options"
	"github.com/rpt/rpt/internal/linked/printer"
	"github.com/rpt/rpt/internal/linked/suppress"
)

// settings are the options as they were given. Once the program runs, lockSettings guards them.
var settings struct {
	base    options.Options // from the start, and from Configure
	current options.Options // and from the control file

	suppressions, focus source
	users               uint32 // a semaphore, which is 0 while they are locked
}

// A source is a file that an option names, as it was last read.
type source struct {
	path string
	hash fileHash
	read bool
}

func lockSettings()   { semacquire(&settings.users) }
func unlockSettings() { semrelease(&settings.users) }

const wantSuppressions = "a readable file of at most 16MiB"

func readSuppressions(path string) (data []byte, problem string) {
	if path == "" {
		return nil, ""
	}
	data, ok := readFile(path)
	if !ok {
		return nil, "bad option suppressions=" + path + ": want " + wantSuppressions
	}
	return data, ""
}

func readFocus(path string) (data []byte, problem string) {
	switch path {
	case "":
		return []byte(rptFocus), ""
	case options.NoFocus:
		return nil, ""
	}
	data, ok := readFile(path)
	if !ok || len(data) > focus.MaxSize {
		return nil, "bad option focus=" + path + ": want " + focus.WantFile
	}
	return data, ""
}

// update reads the file again if it is another, or if again is set. It reports whether the contents are new.
// A file that can no longer be read stays as it was.
func (s *source) update(path string, again bool, read func(string) ([]byte, string)) (data []byte, isNew bool) {
	same := s.read && s.path == path
	if same && !again {
		return nil, false
	}
	data, problem := read(path)
	if problem != "" {
		if s.hash != 0 || !same {
			warn(problem)
		}
		*s = source{path, 0, true}
		return nil, !same
	}
	was := s.hash
	*s = source{path, emptyFile.with(data), true}
	return data, s.hash != was
}

// checkFiles returns why a file that o newly names cannot be used, or "".
func checkFiles(o *options.Options) (problem string) {
	if o.Focus != settings.current.Focus {
		_, problem = readFocus(o.Focus)
	}
	if problem == "" && o.Suppressions != settings.current.Suppressions {
		_, problem = readSuppressions(o.Suppressions)
	}
	return problem
}

// loadFiles follows the files that o names, and reports whether the focus has changed.
func loadFiles(o *options.Options, suppressionsAgain, focusAgain bool) (refocused bool) {
	if data, isNew := settings.suppressions.update(o.Suppressions, suppressionsAgain, readSuppressions); isNew {
		useSuppressions(o.Suppressions, data)
	}
	data, isNew := settings.focus.update(o.Focus, focusAgain, readFocus)
	if isNew {
		useFocus(o.Focus, data)
	}
	return isNew
}

// mostWarnings is how many bad lines of a file get a message.
const mostWarnings = 10

func warnOfLine(path string, line int, text, want string) {
	warn(path, ":", decimal(uint64(line)), ": skipped \"", text[:min(len(text), 80)], "\": want ", want)
}

func useSuppressions(path string, data []byte) {
	entries, problems := suppress.Parse(data)
	for _, p := range problems[:min(len(problems), mostWarnings)] {
		warnOfLine(path, p.Line, p.Text, "race:PATTERN, race_top:PATTERN, fingerprint:HEX or global:NAME")
	}
	unused := make([]printer.Name, len(entries))
	inTurn(func() {
		suppressions, period.unused = entries, unused
		clear(reports.recent[:])
	})
}

func useFocus(path string, data []byte) {
	places, problems := focus.Parse(data)
	for _, p := range problems[:min(len(problems), mostWarnings)] {
		warnOfLine(path, p.Line, p.Text, focus.WantLine)
	}
	if left := focused.Set(places); left > 0 {
		warn(path, ": skipped ", decimal(uint64(left)), " places: this process has had too many different ones")
	}
}

// change applies options, and starts the detector's threads once they are needed.
func change(o options.Options) {
	if !started && (o.Mode != options.Off || o.Summary || paths.JSON != "" || paths.Control != "") {
		start()
	}
	if started {
		loadFiles(&o, false, false)
	}
	settings.current = o
	t := o.Tuning
	patient := t.Budget == 0 && focused.Active()
	if patient && !t.HoldSet {
		t.Hold = hold.Patient
	}
	if started && wantsAimer(&t) && t.Hold > 0 {
		startWaker()
	}
	if !t.Seeded {
		t.Seed = rand()
	}
	systemstack(func() { tune(&t, patient) })
}

func tune(t *options.Tuning, patient bool) {
	lockControl()
	tuning, control.seed = *t, t.Seed
	rptShuffle = t.Shuffle && t.Mode != options.Off
	awaitLedger()
	if patient {
		holds.ledger.ConfigurePatient(nanotime(), t.Hold)
	} else {
		holds.ledger.Configure(nanotime(), t.Hold, t.Budget)
	}
	holds.turn.Store(0)
	funds.Reset(readClocks(), t.Budget, splitFor(t))
	configureAiming()
	restartSchedule()
	unlockControl()
	reporterAlarm.bell.ring() // its alarm may have changed
}

//rpt:linkname rptSuppressions
func rptSuppressions() string { return settings.base.Suppressions }

//rpt:linkname rptFocusFile
func rptFocusFile() string { return settings.base.Focus }
