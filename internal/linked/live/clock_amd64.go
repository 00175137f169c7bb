package live

const hasVectors = true

// joinVectors is [joinPortably] with AVX2, for n epochs. n is a positive multiple of clockStep.
//
//go:noescape
func joinVectors(into, from *epoch, n int) bool

// prefetch starts loading size bytes at addr into the cache. It does not fault.
func prefetch(addr, size uintptr)
