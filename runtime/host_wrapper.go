//go:build amd64 || arm64

package runtime

// rptWrapperHook is jumped to by code that the layout pass makes. Go cannot call it.
func rptWrapperHook()

var _ = rptWrapperHook
