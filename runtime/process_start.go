package runtime

import (
	_ "unsafe" // for linkname

	"github.com/rpt/rpt/internal/linked/options"
	"github.com/rpt/rpt/internal/linked/printer"
	"github.com/rpt/rpt/internal/linked/suppress"
	"github.com/rpt/rpt/runtime/internal/cpu"
)

// rptShuffle stands in the scheduler for the constant with which -race varies the order of goroutines.
var rptShuffle bool

// rptStart is called before any package outside the runtime is initialised.
func rptStart() {
	setPlainGate(wideOwner, true)
	o := options.Default()
	o.Apply(rptDefaults) // the build has checked them
	for _, problem := range o.ApplyGORACE(setting("GORACE")) {
		warn("GORACE: ", problem)
	}
	for _, problem := range o.Apply(setting("RPT")) {
		warn(problem)
	}
	paths = o.Paths
	configure(o.Tuning)
	fromStart = isOpen(window.state.Load())
}

// configure applies options, and starts the detector's threads once they are needed.
// Calls must not overlap.
func configure(t options.Tuning) {
	if !started && (t.Mode != options.Off || t.Summary || paths.JSON != "") {
		start()
	}
	if started && t.Aims() && t.Hold > 0 && t.Mode == options.Sample {
		startWaker()
	}
	if !t.Seeded {
		t.Seed = rand()
	}
	systemstack(func() {
		lockControl()
		tuning, control.seed = t, t.Seed
		rptShuffle = t.Shuffle && t.Mode != options.Off
		awaitLedger()
		holds.ledger.Configure(nanotime(), t.Hold, t.Budget)
		holds.turn.Store(0)
		funds.Reset(readClocks(), t.Budget, t.Aims())
		configureAiming()
		restartSchedule()
		unlockControl()
		reporterAlarm.bell.ring() // its alarm may have changed
	})
}

func start() {
	// With cgo each thread takes a large stack, and Go dies if it cannot start one.
	var room bool
	systemstack(func() { room = !refused.Load() && couldMap(2*headroom) })
	if !room {
		refused.Store(true)
		systemstack(stop)
		warn(refusal)
		return
	}
	describeProcess()
	streamOf(standardError)
	loadSuppressions()
	period.start = nanotime()
	reports.allowed = period.start - reportBurst*reportInterval
	engines.system.Init(engineHost{}, cpu.X86.HasAVX2)
	kept.arena.Init(systemMemory{})
	coverage.arena.Init(systemMemory{})
	if name := paths.Log; name == "" || name == "stderr" || name == "stdout" {
		textOutput.configure(name)
	} else {
		textOutput.configure(withProcessID(name + ".%p"))
	}
	startThread(textWriter)
	if paths.JSON != "" {
		jsonOutput.configure(withProcessID(paths.JSON))
		startThread(jsonWriter)
	}
	if paths.Trace != "" {
		recorder.start(withProcessID(paths.Trace))
	}
	startThread(reporterMain)
	started = true
}

func describeProcess() {
	process = printer.Process{Host: hostName(), Build: rptBuild, ID: processID()}
	if len(argslice) > 0 {
		process.Program = argslice[0]
		for i, c := range argslice[0] {
			if c == '/' || c == '\\' && GOOS == "windows" {
				process.Program = argslice[0][i+1:]
			}
		}
	}
	// Frame -1 is Caller itself, in GOROOT/src/runtime.
	_, file, _, _ := Caller(-1)
	for slashes := 0; file != "" && slashes < 2; {
		if file[len(file)-1] == '/' {
			slashes++
		}
		if slashes < 2 {
			file = file[:len(file)-1]
		}
	}
	goSource = file
}

func decimal(n uint64) string {
	digit := "0123456789"[n%10:][:1]
	if n < 10 {
		return digit
	}
	return decimal(n/10) + digit
}

func withProcessID(path string) string {
	for i := range len(path) {
		if hasPrefix(path[i:], "%p") {
			return path[:i] + decimal(process.ID) + withProcessID(path[i+2:])
		}
	}
	return path
}

func loadSuppressions() {
	path := paths.Suppressions
	if path == "" {
		return
	}
	data, ok := readFile(path)
	if !ok {
		warn("bad option suppressions=", path, ": want a readable file of at most 16MiB")
	}
	var problems []suppress.Problem
	suppressions, problems = suppress.Parse(data)
	for _, p := range problems[:min(len(problems), 10)] {
		warn(path, ":", decimal(uint64(p.Line)), ": skipped \"", p.Text[:min(len(p.Text), 80)], "\": want race:PATTERN, race_top:PATTERN, fingerprint:HEX or global:NAME")
	}
	period.unused = make([]printer.Name, len(suppressions))
}

//rpt:linkname rptSuppressions
func rptSuppressions() string { return paths.Suppressions }
