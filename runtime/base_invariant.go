package runtime

// invariant ends the program if something that must hold does not. Guard its calls by checksInvariants, which
// is true only in a tool that was built with the tag rptinvariants.
//
//go:nosplit
func invariant(holds bool, broken string) {
	if !holds {
		throw(broken)
	}
}
