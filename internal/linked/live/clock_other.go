//go:build !amd64

package live

const hasVectors = false

func prefetch(_, _ uintptr) {}

func joinVectors(_, _ *epoch, _ int) bool { return false }
