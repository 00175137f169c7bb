package runtime

func funcname(funcInfo) string { return "" }
