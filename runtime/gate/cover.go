package gate

import _ "unsafe" // for linkname

// noCoverage stands in for the function that a main package with coverage counters calls at its start.
// The linker gets this file only if the program lacks the real one, which does nothing without real counters.
//
//rpt:linkname noCoverage runtime/coverage.initHook
func noCoverage(bool) {}
