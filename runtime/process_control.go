package runtime

import (
	"github.com/rpt/rpt/internal/linked/options"
	"github.com/rpt/rpt/internal/linked/textfile"
)

// The options of the control file go on top of the others, until it changes or their time is up.
var controlled struct {
	hash    fileHash
	read    bool
	expires bool
}

func startControl() {
	data, ok := readFile(paths.Control)
	if !applyControl(data, ok) {
		change(settings.base)
	}
	if started {
		watchFiles()
		go controlMain()
		startWaker()
	}
}

func controlMain() {
	for {
		polled.await(isControlDue)
		polled.due.Store(false)
		data, ok := readFile(paths.Control)
		lockSettings()
		// If it has changed once more, the reporter will say when it stands still.
		applied := uint64(hashOf(data, ok)) == polled.stable.Load() && applyControl(data, ok)
		if !applied && controlled.expires && polled.expiry.Load() == 0 {
			controlled.expires = false
			change(settings.base)
		}
		if o := settings.current; loadFiles(&o, true, true) {
			change(o)
		}
		watchFiles()
		unlockSettings()
	}
}

func hashOf(data []byte, ok bool) fileHash {
	if !ok {
		return 0
	}
	return emptyFile.with(data)
}

// applyControl takes the file's contents, and reports whether they were new and good. A file that cannot be read changes nothing.
func applyControl(data []byte, ok bool) bool {
	hash := hashOf(data, ok)
	if controlled.read && hash == controlled.hash {
		return false
	}
	controlled.hash, controlled.read = hash, true
	o, problem := settings.base, "cannot be read"
	if ok {
		problem = parseControl(&o, textfile.Decode(data))
	}
	if problem != "" {
		warn("control=", paths.Control, ": ", problem, "; nothing has changed")
		return false
	}
	if controlled.expires = o.For > 0; controlled.expires {
		polled.expiry.Store(nanotime() + o.For)
	} else {
		polled.expiry.Store(0)
	}
	change(o)
	return true
}

func parseControl(o *options.Options, text string) (problem string) {
	var pairs, line string
	for text != "" {
		line, text = textfile.CutLine(text)
		pairs += textfile.Trim(textfile.StripComment(line)) + " "
	}
	if problems := o.ApplyControl(pairs); len(problems) > 0 {
		return problems[0]
	}
	return checkFiles(o)
}

// watchFiles tells the reporter which files to look at.
func watchFiles() {
	var list [3][]byte
	for i, path := range [...]string{paths.Control, settings.current.Suppressions, settings.current.Focus} {
		list[i] = append([]byte(path), 0)
	}
	inTurn(func() { polled.paths = list })
}
