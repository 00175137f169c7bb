package runtime

func funcname(funcInfo) string { return "" }

// Version is Go's runtime.Version.
func Version() string { return "" }
