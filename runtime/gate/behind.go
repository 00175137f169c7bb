package gate

// Behind returns p, which is a pointer, once it has logged an access through it. It serves initialisers, like [After].
func Behind[P any](p P, name string, op uintptr) P {
	Access(*(*Pointer)(Pointer(&p)), name, op)
	return p
}
