package facts

import (
	"bytes"
	"go/ast"
	"go/types"
	"slices"
	"strings"
)

// Hooks in a go:nosplit function could take it, or a caller, past the linker's limit on such functions' stack.
// So it can be watched only without the directive, and that is safe only where all it does is to spare the
// check of the stack: in a function that has plain Go on both sides of it.

// Exempting are the other directives that keep a function from being watched.
var Exempting = []string{"go:norace", "go:uintptrkeepalive", "go:cgo_unsafe_args"}

// A stackUse is what one function has to do with the stack. Functions are known by name alone, which covers interfaces.
type stackUse struct {
	decl      *ast.FuncDecl
	nosplit   bool
	exempt    bool
	addresses bool // it handles a uintptr or an unsafe.Pointer
	mentions  []string
}

// NeedlessNosplit returns the functions of a package whose go:nosplit nothing can rely on.
func NeedlessNosplit(files []*File, assembly [][]byte) map[*ast.FuncDecl]bool {
	if !slices.ContainsFunc(files, func(f *File) bool {
		return !f.Standard && f.HasDirective(f.Syntax.Package, f.Syntax.FileEnd, "go:nosplit")
	}) {
		return nil
	}
	functions, escaped := map[string][]*stackUse{}, map[string]bool{}
	for _, f := range files {
		f.addEscaped(escaped)
		for _, use := range f.stackUses() {
			functions[use.decl.Name.Name] = append(functions[use.decl.Name.Name], use)
		}
	}
	// After a call of such a function, such as one that forks, the stack may be unable to grow.
	leavesGo := func(name string) bool {
		return strings.HasPrefix(name, "RawSyscall") || slices.ContainsFunc(functions[name], func(u *stackUse) bool { return u.decl.Body == nil })
	}
	hasUnknownCallers := func(decl *ast.FuncDecl) bool {
		name := decl.Name.Name
		return escaped[name] || decl.Name.IsExported() && (decl.Recv != nil || files[0].Types.Name() != "main") ||
			slices.ContainsFunc(assembly, func(text []byte) bool { return bytes.Contains(text, []byte("·"+name)) })
	}
	needless, relied := map[*ast.FuncDecl]bool{}, map[*stackUse]bool{}
	var rely func(*stackUse)
	rely = func(use *stackUse) {
		if relied[use] {
			return
		}
		relied[use], needless[use.decl] = true, false
		for _, name := range use.mentions {
			for _, callee := range functions[name] {
				rely(callee)
			}
		}
	}
	for _, uses := range functions {
		for _, use := range uses {
			if use.exempt || slices.ContainsFunc(use.mentions, leavesGo) || use.nosplit && (use.addresses || use.decl.Body == nil || hasUnknownCallers(use.decl)) {
				rely(use)
			}
			needless[use.decl] = use.nosplit && !relied[use]
		}
	}
	return needless
}

// stackUses describes each function that the file declares.
func (f *File) stackUses() (uses []*stackUse) {
	end := f.Syntax.Package
	for _, decl := range f.Syntax.Decls {
		from := end
		end = decl.End()
		fn, ok := decl.(*ast.FuncDecl)
		if !ok {
			continue
		}
		use := &stackUse{decl: fn, nosplit: f.HasDirective(from, fn.Pos(), "go:nosplit")}
		// A directive that stands apart from its function cannot be edited with it.
		use.exempt = f.HasDirective(from, fn.Pos(), Exempting...) || use.nosplit && (fn.Doc == nil || f.HasDirective(from, fn.Doc.Pos()-1, "go:nosplit"))
		for n := range ast.Preorder(fn) {
			if e, ok := n.(ast.Expr); ok && f.TypeOf(e) != nil {
				basic, ok := f.TypeOf(e).Underlying().(*types.Basic)
				use.addresses = use.addresses || ok && (basic.Kind() == types.Uintptr || basic.Kind() == types.UnsafePointer)
			}
			if name, ok := n.(*ast.Ident); ok && Is[*types.Func](f.Info.Uses[name]) {
				use.mentions = append(use.mentions, name.Name)
			}
		}
		uses = append(uses, use)
	}
	return uses
}

// addEscaped adds the names of the functions that the file uses as values, or offers to the linker.
func (f *File) addEscaped(escaped map[string]bool) {
	uncalled := map[string]int{}
	for n := range ast.Preorder(f.Syntax) {
		if name, ok := n.(*ast.Ident); ok && Is[*types.Func](f.Info.Uses[name]) {
			uncalled[name.Name]++
		} else if call, ok := n.(*ast.CallExpr); ok && Is[*types.Func](f.Callee(call)) {
			uncalled[f.Callee(call).Name()]--
		}
	}
	for name, uses := range uncalled {
		escaped[name] = escaped[name] || uses > 0
	}
	for _, group := range f.Syntax.Comments {
		for _, c := range group.List {
			if words := strings.Fields(c.Text); len(words) > 1 && slices.Contains([]string{"//go:linkname", "//export"}, words[0]) {
				escaped[words[1]] = true
			}
		}
	}
}
