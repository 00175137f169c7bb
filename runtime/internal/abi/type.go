package abi

// A Type describes a type at run time.
type Type struct {
	Size_     uintptr
	PtrToThis TypeOff
}

// The offsets of a name, a type and a function in their module.
type (
	NameOff int32
	TypeOff int32
	TextOff int32
)

// Kind is the kind of a type.
type Kind uint8

// The kinds that the runtime tells apart.
const (
	Interface Kind = iota
	Map
	Pointer
	Slice
	String
	Struct
)

// The parts of a description.
type (
	Name         struct{}
	ITab         struct{ Type *Type }
	UncommonType struct{ PkgPath NameOff }
	Imethod      struct{ Name NameOff }
	StructType   struct{ Fields []StructField }

	InterfaceType struct {
		PkgPath Name
		Methods []Imethod
	}
	Method struct {
		Name NameOff
		Tfn  TextOff
	}
	StructField struct {
		Typ    *Type
		Offset uintptr
	}
)

func (*Type) Kind() Kind                    { return 0 }
func (*Type) Elem() *Type                   { return nil }
func (*Type) IsDirectIface() bool           { return false }
func (*Type) Uncommon() *UncommonType       { return nil }
func (*Type) StructType() *StructType       { return nil }
func (*Type) InterfaceType() *InterfaceType { return nil }
func (*UncommonType) Methods() []Method     { return nil }
func (*StructField) Embedded() bool         { return false }
func (Name) Name() string                   { return "" }
func (Name) IsExported() bool               { return false }
