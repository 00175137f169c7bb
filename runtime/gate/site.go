package gate

// A Site is the variable of one gate. The runtime keeps the rest of it.
type Site struct {
	_    [0]uint32
	Shut bool
	_    uint8
	_    uint16
}

// ThinVisit is [Visit]. The terms that follow find out for themselves if there is no window.
func ThinVisit(site *Site, op uintptr) bool {
	free[0] = Hook{Done: Visit(site, op)}.Z
	return true
}

// ThinIntend is [Intend].
func ThinIntend(p Pointer, intent string, offset uintptr) bool {
	free[0] = Hook{Done: Intend(p, intent, offset)}.Z
	return true
}
