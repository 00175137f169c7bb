package toolexec

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rpt/rpt/rewrite"
	"github.com/rpt/rpt/rewrite/inject"
)

// A bench runs Go's own compiler and linker, which are the judges of an edited archive.
type bench struct {
	t     *testing.T
	tools string
}

func newBench(t *testing.T) *bench {
	b := &bench{t: t}
	b.tools = strings.TrimSpace(b.run("go", "env", "GOTOOLDIR"))
	return b
}

func (b *bench) run(command string, args ...string) string {
	b.t.Helper()
	out, err := exec.Command(command, args...).CombinedOutput()
	if err != nil {
		b.t.Fatalf("%s: %v\n%s", command, err, out)
	}
	return string(out)
}

func (b *bench) write(name, text string) string {
	path := filepath.Join(b.t.TempDir(), name)
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		b.t.Fatal(err)
	}
	return path
}

func (b *bench) tool(name string) string { return filepath.Join(b.tools, name) }

func importLines(archives map[string]string) (lines string) {
	for path, archive := range archives {
		lines += fmt.Sprintf("packagefile %s=%s\n", path, archive)
	}
	return lines
}

func (b *bench) compile(importPath, source string, imports map[string]string, flags ...string) (archive, out string) {
	b.t.Helper()
	archive = filepath.Join(b.t.TempDir(), "p.a")
	flags = append(flags, "-p", importPath, "-pack", "-o", archive, "-importcfg", b.write("importcfg", importLines(imports)), b.write("p.go", source))
	return archive, b.run(b.tool("compile"), flags...)
}

func TestTheCompilersGate(t *testing.T) {
	b := newBench(t)
	var archives [2]string
	for i := range archives {
		var err error
		if archives[i], err = buildGate(&call{tool: b.tool("compile")}, t.TempDir(), "", nil); err != nil {
			t.Fatal(err)
		}
	}
	if !bytes.Equal(b.read(archives[0]), b.read(archives[1])) {
		t.Error("it differs between two folders")
	}
	if bytes.Contains(b.read(archives[0]), []byte(runtimeStandIn)) {
		t.Errorf("it still names package %s", runtimeStandIn)
	}
	unedited, _ := b.compile("p", "package p\nfunc Refund() {}", nil)
	if got := b.costOfCalling(rewrite.GatePath, archives[0], "Refund") - b.costOfCalling("p", unedited, "Refund"); got != rewrite.RefundCost {
		t.Errorf("Refund costs %d, want %d", got, rewrite.RefundCost)
	}
}

// The linker would refuse a package whose fingerprint is not the one that its importer saw, or whose imports it cannot find.
func TestTheLinkerTakesAnotherGateAndIgnoresItsImports(t *testing.T) {
	b := newBench(t)
	gate := func(source string, flags ...string) string {
		archive, err := compileOurs(call{tool: b.tool("compile"), flags: flags}, t.TempDir(), rewrite.GatePath,
			[]inject.Source{{Name: "gate.go", Text: []byte("package gate\n" + source)}})
		if err != nil {
			t.Fatal(err)
		}
		return archive
	}
	absent, _ := b.compile("absent", "package absent\nconst Name = \"the linker's\"", nil)
	forCompiler := gate("func Refund() {}\n//go:noinline\nfunc Name() string { return \"the compiler's\" }", "-dynlink", "-linkshared")
	forLinker := gate("import \"absent\"\nfunc Name() string { return absent.Name }",
		"-importcfg", b.write("importcfg", importLines(map[string]string{"absent": absent})))
	main, _ := b.compile("main", "package main\nimport \""+rewrite.GatePath+"\"\nfunc main() { print(gate.Name()) }", map[string]string{rewrite.GatePath: forCompiler})

	config := b.run("go", "list", "-export", "-deps", "-f", "{{if .Export}}packagefile {{.ImportPath}}={{.Export}}{{end}}", "runtime")
	program := filepath.Join(t.TempDir(), "program.exe")
	b.run(b.tool("link"), "-w", "-o", program, "-importcfg", b.write("importcfg", config+importLines(map[string]string{rewrite.GatePath: forLinker})), main)
	if got := b.run(program); got != "the linker's" {
		t.Errorf("the program ran %s gate", got)
	}
}
