// Package rpt holds the source that rptinstrument compiles while it builds a program.
//
// The tool is [github.com/rpt/rpt/cmd/rptinstrument], and the API for
// programs is [github.com/rpt/rpt/runtime/rpt]. This package serves the
// tool and is not a stable API.
package rpt

import "embed"

// Sources holds the code that is linked into programs, and the rewriter, to be built by a newer Go.
//
//go:embed runtime internal/linked
//go:embed rewrite/*.go rewrite/internal internal/build/typecheck
var Sources embed.FS
