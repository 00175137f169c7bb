package runtime

import (
	"unsafe"

	"github.com/rpt/rpt/runtime/internal/abi"
)

// Like host.go, for the descriptions of types.

// These are called by rewritten code.
var _ = []any{rptAccessMethod, rptAccessCallee, rptAccessBound, rptRangeOf, rptRangeConverted, rptAccessInitialised, rptAccessOnTimer}

// This is called from assembly.
var _ = rptAccessWrapped

type rtype struct{ *abi.Type }

func (rtype) nameOff(abi.NameOff) abi.Name       { return abi.Name{} }
func (rtype) typeOff(abi.TypeOff) *abi.Type      { return nil }
func (rtype) textOff(abi.TextOff) unsafe.Pointer { return nil }

func (funcInfo) srcFunc() srcFunc { return srcFunc{} }

func pkgPath(abi.Name) string { return "" }
