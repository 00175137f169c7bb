// Package cpu stands in for Go's internal/cpu.
package cpu

// X86 says what the processor has. It is all false on other architectures.
var X86 struct{ HasAVX2, HasBMI1, HasBMI2 bool }
