package edges

import (
	"go/ast"
	"go/types"
)

// The program and the detector take turns at standard output and error, so that neither cuts the other's lines.
// On Linux every write passes through these functions. The hooks go inside the system call, where they need no P.

func (f *file) shareStreams() {
	if !f.facts.Standard || f.facts.Types.Path() != "syscall" {
		return
	}
	for _, decl := range functionsOf(f.facts.Syntax) {
		if name := declaredName(decl); decl.Body == nil || name != "Syscall" && name != "Syscall6" {
			continue
		}
		for _, s := range decl.Body.List {
			if assigns(s, "RawSyscall6") {
				f.src.Set(s, "_rptStream := -1; if trap == SYS_WRITE && a1-1 < 2 { _rptStream = _rpt.BeginWrite(a1) }; "+f.src.Text(s)+
					"; if _rptStream >= 0 { _rpt.EndWrite(_rptStream, a2, a3, r1) }")
			}
		}
	}
}

// assigns reports whether s assigns the results of a call of the function.
func assigns(s ast.Stmt, function string) bool {
	assignment, ok := s.(*ast.AssignStmt)
	if !ok {
		return false
	}
	call, ok := assignment.Rhs[0].(*ast.CallExpr)
	return ok && types.ExprString(call.Fun) == function
}
