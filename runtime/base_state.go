package runtime

import (
	"sync/atomic"

	"github.com/rpt/rpt/internal/linked/options"
	"github.com/rpt/rpt/internal/linked/printer"
)

// tuning holds the options that can change. control.lock guards its writes; a thread that reads an old value only acts late.
var tuning options.Tuning

// The linker sets these.
var (
	rptDefaults string // the options given to -rpt
	rptBuild    string
	rptStandard string // the import paths of the standard library
)

// These are fixed before the reporter starts.
var (
	started  bool
	paths    options.Paths
	process  printer.Process
	goSource string // GOROOT/src/, or "" under -trimpath
)

// counters only grow. A summary shows the difference from the one before.
var counters [printer.Counters]atomic.Int64

// signalled is 1 while a signal that ends the process waits for the summary.
var signalled atomic.Int32

// setting returns an environment variable. A setuid or setcap program takes none from its caller, who could have it write any file.
func setting(name string) string {
	if isSecureMode() {
		return ""
	}
	return gogetenv(name)
}

// fromStart says that the first window opened with the program.
var fromStart bool

const maxFileSize = 16 << 20
