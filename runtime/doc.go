// Package runtime is what rptinstrument links into a program.
//
// Its files, and those of the packages that it imports, are added to Go's own
// package runtime when that is compiled. There they can reach the running
// goroutine, its P and the scheduler; the host files stand in for those here.
// Names that start with rpt or race keep their spelling, because rewritten code
// or Go's runtime uses them. All others get a prefix.
//
// Three kinds of thread run this code:
//
//   - The program's threads check their own events (access.go, edge.go, checker.go,
//     stack.go) and open and close windows (window.go, budget.go). They may hold
//     runtime locks, so they never allocate, grow their stack or yield.
//   - The reporter turns the races that they find into reports (reporter.go, report.go).
//   - A writer for each output takes finished records from the reporter (output.go).
//
// The reporter and the writers are system threads with no goroutine and no P, like
// sysmon: deadlock detection and goroutine dumps do not see them. They may not
// allocate or store a pointer. A directive that Go allows only in its runtime is
// written //rpt: here, and becomes //go: there.
//
// Programs do not import this package; see package rpt for the API.
package runtime
