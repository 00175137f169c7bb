package edges

import (
	"go/ast"
	"slices"
	"strings"

	"github.com/rpt/rpt/internal/linked/protocol"
	"github.com/rpt/rpt/rewrite/internal/facts"
)

// Go takes every write to be ordered before every later read, through a variable named ioSync. Each package of
// system calls has its own, and leaves sockets and vectors out. Bytes cross those borders, so here all share one.

func (f *file) makesSystemCalls() bool {
	path := f.facts.Types.Path()
	return f.facts.Standard && (path == "syscall" || path == "internal/poll") ||
		strings.HasSuffix(path, "golang.org/x/sys/unix") || strings.HasSuffix(path, "golang.org/x/sys/windows")
}

func (f *file) shareIO() {
	if !f.makesSystemCalls() {
		return
	}
	for n := range ast.Preorder(f.facts.Syntax) {
		if address, ok := n.(*ast.UnaryExpr); ok {
			if v := f.facts.Variable(address.X); v != nil && v.Name() == "ioSync" {
				f.src.Set(address.X, "_rpt.IO")
			}
		}
	}
}

var (
	senders   = strings.Fields("sendto sendmsg writev")
	receivers = strings.Fields("recvfrom recvmsg")
)

// rewriteSockets adds the edges of the system calls that have no marks.
func (f *file) rewriteSockets() {
	for _, decl := range functionsOf(f.facts.Syntax) {
		switch name := declaredName(decl); {
		case !f.makesSystemCalls() || decl.Body == nil || len(decl.Body.List) == 0:
		case slices.Contains(senders, name):
			first := decl.Body.List[0]
			f.src.Set(first, f.edge(decl, first.Pos(), "&_rpt.IO", protocol.Merge)+"; "+f.src.Text(first))
		case slices.Contains(receivers, name):
			facts.Contains(decl.Body, func(n ast.Node) bool {
				if exit, ok := n.(*ast.ReturnStmt); ok && f.facts.CallsOf(exit) == 0 {
					f.src.Set(exit, f.edge(decl, exit.Pos(), "&_rpt.IO", protocol.Acquire)+"; "+f.src.Text(exit))
				}
				return false
			})
		}
	}
}
