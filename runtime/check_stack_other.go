//go:build !amd64

package runtime

//go:nosplit
func rptFollow(*checker, uintptr) bool { return false }
