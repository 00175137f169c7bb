// Package rpt holds the source that rptinstrument compiles while it builds a program.
//
// The tool is [github.com/rpt/rpt/cmd/rptinstrument], and the API for
// programs is [github.com/rpt/rpt/runtime/rpt]. This package serves the
// tool and is not a stable API.
package rpt

import "embed"

// Sources holds package runtime and all that it imports. Of package detector
// it holds only FastTrack and the schedule; the other engines allocate.
// It also holds the rewriter, to be built by a newer Go.
//
//go:embed runtime/*.go runtime/gate runtime/lease runtime/internal
//go:embed detector/clock.go detector/event.go detector/fasttrack.go detector/float.go
//go:embed detector/pages.go detector/schedule.go detector/shadow.go detector/threads.go
//go:embed internal/offheap/arena.go internal/offheap/array.go internal/offheap/table.go
//go:embed internal/emit/*.go internal/options/*.go internal/protocol/*.go internal/suppress/*.go internal/traceenc/*.go
//go:embed rewrite/*.go rewrite/internal/splice/*.go internal/rewriter
var Sources embed.FS
