//go:build !amd64

package live

const hasVectors = false

func joinVectors(_, _ *epoch, _ int) bool { return false }
