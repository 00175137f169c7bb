package facts

import "go/types"

// WrappedMethods returns the names of the unexported methods that an interface may reach through a wrapper which reads
// memory. Any other is declared only for pointers, by types that no struct embeds and no other package can name.
func WrappedMethods(info *types.Info) map[string]bool {
	wrapped := map[string]bool{}
	addAll := func(t types.Type) {
		if Pointee(t) == nil && !types.IsInterface(t) {
			t = types.NewPointer(t)
		}
		for method := range types.NewMethodSet(t).Methods() {
			wrapped[method.Obj().Name()] = true
		}
	}
	for _, object := range info.Defs {
		switch object := object.(type) {
		case *types.Func:
			if receiver := object.Signature().Recv(); receiver != nil && Pointee(receiver.Type()) == nil && !types.IsInterface(receiver.Type()) {
				wrapped[object.Name()] = true
			}
		case *types.TypeName:
			if object.Exported() && !IsTypeParam(object.Type()) {
				addAll(object.Type())
			}
		case *types.Var:
			if object.Embedded() {
				addAll(object.Type())
			}
		}
	}
	return wrapped
}

// MayBeWrapped reports whether a call of an interface's method may run a wrapper that reads memory.
func (f *File) MayBeWrapped(method types.Object) bool {
	return method.Exported() || method.Pkg() != f.Types || f.Wrapped[method.Name()]
}
