// Package runtime is what rptinstrument links into a program.
//
// Its files, and those of the packages that it imports, are added to Go's own
// package runtime when that is compiled. There they can reach the running
// goroutine, its P and the scheduler; the host files stand in for those here.
// Names that start with rpt or race keep their spelling, because rewritten code
// or Go's runtime uses them. All others get a prefix.
//
// A file's prefix names its part. A part uses only those listed before it, and a test holds it to that.
//
//   - base: shared state, memory and threads from the system, and our part of a goroutine.
//   - output: the queues of records, and the threads that write them.
//   - window: opening and shutting gates, and holding goroutines. What to do is decided
//     in packages schedule, budget, aim, hold and estimate, which know nothing of Go's runtime.
//   - check: giving a window's events to its engine.
//   - hook: what rewritten code and Go's runtime call.
//   - report: turning findings into records.
//   - process: start-up, exit, signals and the API.
//
// The program's threads run the parts window, check and hook. They may hold runtime locks,
// so they never allocate, and they yield only for a hold. Only the hooks of hook_receiver.go may grow the stack.
//
// The detector's own threads are the reporter, a writer for each output, and the waker, which ends holds.
// They have no goroutine and no P, like sysmon: deadlock detection and goroutine dumps do not see them.
// They may not allocate or store a pointer. A directive that Go allows only in its runtime is
// written //rpt: here, and becomes //go: there.
//
// Programs do not import this package; see package rpt for the API.
package runtime
