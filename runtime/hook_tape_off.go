//go:build !(rpttape && linux && (amd64 || arm64))

package runtime

import "github.com/rpt/rpt/internal/linked/tape"

//go:nosplit
func onTape(*g, tape.Type, uint8, uintptr, uintptr, uint32) {}
