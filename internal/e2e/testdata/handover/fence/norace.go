//go:build !race

// Package fence synchronises in ways that can be seen only roughly.
package fence

import "unsafe"

type Box struct{}

func (b *Box) Close() {}
func (b *Box) Open()  {}

// Give and Take have variants that need a variable, which this build lacks.
func Give(unsafe.Pointer) {}
func Take(unsafe.Pointer) {}
