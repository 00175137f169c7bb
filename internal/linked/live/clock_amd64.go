package live

const hasVectors = true

// joinVectors is [joinPortably] with AVX2, for n epochs. n is a positive multiple of clockStep.
//
//go:noescape
func joinVectors(into, from *epoch, n int) bool
