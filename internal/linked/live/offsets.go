package live

import "unsafe"

// The runtime has the quick functions in assembly too, which needs these. It also knows the bits of a stamp and of a
// knownChild, and how the shadow is laid out.
const (
	AtThread     = unsafe.Offsetof(Worker{}.thread)
	AtGroup      = unsafe.Offsetof(Worker{}.group)
	AtRegions    = unsafe.Offsetof(Worker{}.regions)
	AtRegionMask = unsafe.Offsetof(Worker{}.regionMask)
	AtChildren   = unsafe.Offsetof(Worker{}.children)
	AtChildMask  = unsafe.Offsetof(Worker{}.childMask)
	AtChildSalt  = unsafe.Offsetof(Worker{}.salt)

	AtNow     = unsafe.Offsetof(Thread{}.now)
	AtLast    = unsafe.Offsetof(Thread{}.last)
	AtClock   = unsafe.Offsetof(Thread{}.clock)
	AtAnnexes = unsafe.Offsetof(extras{}.annexes)
	AtSpills  = unsafe.Offsetof(extras{}.spills)
	AtExtras  = unsafe.Offsetof(page{}.extras)

	ToSummary = unsafe.Offsetof(region{}.summaries) - unsafe.Offsetof(region{}.pages) // from any page, which is as large as a cell

	BlockSize   = blockSize
	SecondPlace = leastChildren / 2
)
