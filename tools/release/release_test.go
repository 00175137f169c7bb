package main

import (
	"archive/zip"
	"bytes"
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/rpt/rpt/tools/internal/launch"
)

var slow = flag.Bool("slow", false, "build a release twice, and instrument a module with it")

func TestArchiveHoldsTheManual(t *testing.T) {
	manual, err := readManual(fstest.MapFS{"README.md": {}, "go.mod": {}, "docs/a/b.png": {}, "docs/.swap": {}, "cmd/README.md": {}})
	if err != nil {
		t.Fatal(err)
	}
	data, err := packZip("r", manual)
	if err != nil {
		t.Fatal(err)
	}
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil || len(archive.File) != 2 || archive.File[0].Name != "r/README.md" || archive.File[1].Name != "r/docs/a/b.png" {
		t.Errorf("got %+v, %v", archive.File, err)
	}
	if err := release("1.2", t.TempDir(), nil); err == nil || !strings.Contains(err.Error(), "such as v1.2.3") {
		t.Errorf("got %v", err)
	}
}

func TestReleaseIsReproducibleAndWorks(t *testing.T) {
	if !*slow || runtime.GOOS != "linux" {
		t.Skip("needs -slow, on Linux")
	}
	t.Chdir("../..")
	clone, first, second := t.TempDir(), t.TempDir(), t.TempDir()
	if err := launch.Run(exec.Command("cp", "-R", ".", clone)); err != nil {
		t.Fatal(err)
	}
	targets := []string{"linux/" + runtime.GOARCH}
	if err := release("v1.2.3", first, targets); err != nil {
		t.Fatal(err)
	}
	t.Chdir(clone)
	t.Setenv("GOFLAGS", "-tags=other")
	if err := release("v1.2.3", second, targets); err != nil {
		t.Fatal(err)
	}
	t.Chdir(second)
	if err := os.RemoveAll(clone); err != nil { // the tool may need nothing from where it was built
		t.Fatal(err)
	}
	const racy = "package main\n\nimport \"sync\"\n\nfunc main() {\n\tvar n int\n\tvar wg sync.WaitGroup\n\twg.Go(func() { n++ })\n\twg.Go(func() { n++ })\n\twg.Wait()\n}\n"
	if err := os.CopyFS("m", fstest.MapFS{"go.mod": {Data: []byte("module m\n\ngo 1.26\n")}, "main.go": {Data: []byte(racy)}}); err != nil {
		t.Fatal(err)
	}
	const script = `sha256sum -c "$1"; tar xzf *.tar.gz; cd m; ../rptinstrument_*/rptinstrument version; ../rptinstrument_*/rptinstrument run .`
	cmd := launch.Command("", "sh", "-ec", script, "sh", filepath.Join(first, "SHA256SUMS"))
	out, _ := cmd.CombinedOutput()
	for _, want := range []string{".tar.gz: OK", "rptinstrument v1.2.3 ", "supports Go 1.26 and 1.27", "WARNING: DATA RACE"} {
		if cmd.ProcessState.ExitCode() != 66 || !bytes.Contains(out, []byte(want)) {
			t.Fatalf("%v; want 66 and %q in:\n%s", cmd.ProcessState, want, out)
		}
	}
}
