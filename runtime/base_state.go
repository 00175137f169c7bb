package runtime

import (
	"sync/atomic"

	"github.com/rpt/rpt/internal/linked/live"
	"github.com/rpt/rpt/internal/linked/options"
	"github.com/rpt/rpt/internal/linked/printer"
)

// tuning holds the options that can change. control.lock guards its writes; a thread that reads an old value only acts late.
var tuning options.Tuning

// The linker sets these.
var (
	rptDefaults string // the options given to -rpt
	rptFocus    string // the text of the focus file that they name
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

// crash is how the process is dying, if it is. Only the first goroutine to crash is recorded.
var crash struct {
	first  atomic.Uintptr // its g
	noted  atomic.Bool    // the fields below are set
	passed atomic.Bool    // it has gone on to Go's own ending

	message   printer.Name // of a fault in a map
	goroutine uint64
	calls     [64]uintptr

	faulty atomic.Uintptr // that map
	met    atomic.Bool    // a race on it has been found, or after a panic a writer

	// After a panic, another goroutine that writes at a place of the focus.
	writer      atomic.Uint64
	writerStack live.Context
}
