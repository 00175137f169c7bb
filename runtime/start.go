package runtime

import (
	_ "unsafe" // for linkname

	"github.com/rpt/rpt/internal/linked/fasttrack"
	"github.com/rpt/rpt/internal/linked/options"
	"github.com/rpt/rpt/internal/linked/printer"
	"github.com/rpt/rpt/internal/linked/suppress"
)

// The linker sets these.
var (
	rptDefaults string // the options given to -rpt
	rptBuild    string
)

// These are fixed before the analyst starts.
var (
	started    bool
	paths      options.Paths
	process    printer.Process
	goSource   string // GOROOT/src/, or "" under -trimpath
	mainModule string // its path and a slash
)

// rptStart is called before any package outside the runtime is initialised.
func rptStart() {
	o := options.Default()
	o.Apply(rptDefaults) // the build has checked them
	for _, problem := range o.ApplyGORACE(gogetenv("GORACE")) {
		warn("GORACE: ", problem)
	}
	for _, problem := range o.Apply(gogetenv("RPT")) {
		warn(problem)
	}
	paths = o.Paths
	configure(o.Tuning)
}

// configure applies options, and starts the detector's threads once they are needed.
// Calls must not overlap.
func configure(t options.Tuning) {
	if !started && (t.Mode != options.Off || t.Summary || paths.JSON != "") {
		start()
	}
	if !t.Seeded {
		t.Seed = rand()
	}
	systemstack(func() {
		lock(&control.lock)
		control.tuning, control.params.Seed = t, t.Seed
		budget.earned, budget.cpu = budget.spent.Load(), processTime()
		restartSchedule()
		unlock(&control.lock)
	})
}

func start() {
	describeProcess()
	loadSuppressions()
	period.start = nanotime()
	reports.allowed = period.start - reportBurst*reportInterval
	analyst.engine.Init(systemMemory{}, fasttrack.Limits{}, reporter{})
	contexts.arena.Init(systemMemory{})
	kept.arena.Init(systemMemory{})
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
	startThread(analystMain)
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
	for rest := modinfo; rest != ""; rest = rest[1:] {
		if hasPrefix(rest, "\nmod\t") {
			end := len("\nmod\t")
			for end < len(rest) && rest[end] != '\t' {
				end++
			}
			mainModule = rest[len("\nmod\t"):end] + "/"
			break
		}
	}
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
		warn(path, ":", decimal(uint64(p.Line)), ": skipped \"", p.Text[:min(len(p.Text), 80)], "\": want race:PATTERN or race_top:PATTERN")
	}
	period.unused = make([]printer.Name, len(suppressions))
}

//rpt:linkname rptSuppressions
func rptSuppressions() string { return paths.Suppressions }

// rptExit is called when main returns or the program calls Exit. It returns the status to exit with.
func rptExit(status int) int {
	if !started {
		return status
	}
	systemstack(func() {
		schedEnableUser(false) // goroutines that exit would have cut short get no extra time to run
		rptCrash()
	})
	if status == 0 && reports.seen.Load() > 0 {
		return int(control.tuning.ExitCode)
	}
	return status
}

// rptCrash is called before a panic or a fatal error ends the program.
//
//go:nosplit
func rptCrash() {
	if started {
		systemstack(func() {
			stop()
			analyst.exiting.Store(true)
			rptFlush()
		})
	}
}
