//go:build unix

package main

// void inTurn(int rounds);
// void onNewThread(void);
import "C"

func init() { scenarios["cgo"] = callbacks }

var guarded = newPayload()

//export calledBack
func calledBack() { guarded.use() }

// callbacks orders Go code by a mutex that only C knows, also on threads that C started.
func callbacks() {
	together(3, func(int) {
		for range 100 {
			C.inTurn(20)
			C.onNewThread()
		}
	})
}
