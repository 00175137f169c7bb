// Package abi stands in for Go's internal/abi.
package abi

// FuncIDWrapper marks a function that the compiler generated.
const FuncIDWrapper = 1
