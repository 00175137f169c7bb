// Package abi stands in for Go's internal/abi.
package abi

// A FuncID marks a function that the runtime treats specially.
type FuncID uint8

// Some of them.
const (
	FuncIDWrapper       FuncID = iota + 1 // it was made by the compiler
	FuncID_asyncPreempt                   //nolint:revive // these are Go's names
	FuncID_debugCallV2                    //nolint:revive
	FuncID_sigpanic                       //nolint:revive
)
