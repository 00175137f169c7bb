//go:build !amd64

package runtime

import "github.com/rpt/rpt/internal/linked/live"

//go:nosplit
func rptFollow(*checker, uintptr) bool { return false }

//go:nosplit
func rptRecallOuter(*checker, uintptr) live.Context { return 0 }
