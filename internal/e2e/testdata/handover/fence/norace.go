//go:build !race

// Package fence synchronises in ways that can be seen only roughly.
package fence

type Box struct{}

func (b *Box) Close() {}
func (b *Box) Open()  {}
