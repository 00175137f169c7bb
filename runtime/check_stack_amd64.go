package runtime

// rptFollow is the usual course of [checker.followFrames] for the running goroutine, and reports whether this was one.
//
//go:noescape
func rptFollow(c *checker, fp uintptr) bool
