package runtime

import (
	"github.com/rpt/rpt/internal/linked/options"
	"github.com/rpt/rpt/internal/linked/printer"
	"github.com/rpt/rpt/internal/linked/textfile"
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
	paths, allocationsDebugged = o.Paths, debug.malloc
	for _, item := range options.Items(paths.Labels) {
		labelKeys = append(labelKeys, item.Key)
	}
	settings.base, settings.users = o, 1
	if paths.Control != "" {
		startControl()
	} else {
		change(o)
	}
	fromStart = isOpen(window.state.Load())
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
	period.start = nanotime()
	reports.allowed = period.start - reportBurst*reportInterval
	engines.system.Init(engineHost{}, cpu.X86.HasAVX2)
	keptArena.Init(systemMemory{})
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
	describeModule()
	for _, item := range options.Items(paths.Tags) {
		process.Tags = append(process.Tags, printer.Tag(item))
	}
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

// describeModule reads the main module's version and revision from the lines that the go command has left.
func describeModule() {
	const module, revision = "mod\t", "build\tvcs.revision="
	for line, rest := "", modinfo; rest != ""; {
		switch line, rest = textfile.CutLine(rest); {
		case hasPrefix(line, revision):
			process.Revision = line[len(revision):]
		case hasPrefix(line, module):
			_, line = cutAtTab(line[len(module):])
			if version, _ := cutAtTab(line); version != "(devel)" {
				process.Version = version
			}
		}
	}
}

func cutAtTab(text string) (before, after string) {
	for i := range len(text) {
		if text[i] == '\t' {
			return text[:i], text[i+1:]
		}
	}
	return text, ""
}
