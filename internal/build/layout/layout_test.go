package layout

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/rpt/rpt/internal/build/object"
)

// compiled returns the archive of a standard package, for a level of the architecture.
func (a architecture) compiled(t *testing.T, path, level string) []byte {
	cmd := exec.Command("go", "list", "-export", "-f={{.Export}}", path)
	cmd.Env = append(os.Environ(), "GOOS=linux", "GOARCH="+a.name, "GO"+strings.ToUpper(a.name)+"="+level, "GOFLAGS=")
	name, err := cmd.Output()
	if err != nil {
		t.Fatal(err)
	}
	archive, err := os.ReadFile(strings.TrimSpace(string(name)))
	if err != nil {
		t.Fatal(err)
	}
	return archive
}

// compile returns the archive of a package p with one file.
func (a architecture) compile(t *testing.T, source string, flags ...string) []byte {
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "p.go"), []byte(source), 0o666); err != nil {
		t.Fatal(err)
	}
	// With -linkshared all symbols have names.
	cmd := exec.Command("go", slices.Concat([]string{"tool", "compile", "-p=p", "-pack", "-linkshared"}, flags, []string{"p.go"})...)
	cmd.Dir, cmd.Env = dir, append(os.Environ(), "GOOS=linux", "GOARCH="+a.name)
	out, err := cmd.CombinedOutput()
	archive, _ := os.ReadFile(filepath.Join(dir, "p.a"))
	if err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	return archive
}

// improved returns a function of an archive before and after the pass, and checks that the two do the same.
func (a architecture) improved(t *testing.T, archive []byte, name string, o Options) (old *object.Symbol, now parts) {
	edited := parse(t, archive)
	if skipped := a.Improve(edited, o).Skipped; skipped != nil {
		t.Errorf("not understood: %v", skipped)
	}
	old, now = functionsOf(parse(t, archive))[name][0], functionsOf(parse(t, edited.Bytes()))[name]
	if err := a.compare(old, now); err != nil {
		t.Errorf("%s: %v", name, err)
	}
	return old, now
}

func functionsOf(f *object.File) map[string]parts {
	found := map[string]parts{}
	for i := range f.Symbols {
		switch s := &f.Symbols[i]; {
		case find(s, object.FuncInfo) == nil:
		case find(s, object.DwarfInfo) != nil && len(find(s, object.DwarfInfo).Data) == 0:
			found[s.Name] = append(found[s.Name], s)
		default:
			found[s.Name] = append(parts{s}, found[s.Name]...)
		}
	}
	return found
}

// hotGates counts the gates that run while all are shut, and those among them that take their branch.
func (a architecture) hotGates(t *testing.T, s *object.Symbol) (gates, taken int) {
	fn := &function{Symbol: s, machine: a.Machine}
	if err := fn.decode(); err != nil {
		t.Fatal(err)
	}
	fn.markHot(false)
	for _, in := range fn.code {
		if in.hot && in.gate != nil {
			if gates++; !in.gate.opensIfTaken {
				taken++
			}
		}
	}
	return gates, taken
}

func parse(t *testing.T, archive []byte) *object.File {
	f, err := object.Parse(slices.Clone(archive), nil)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func TestAnyOrderRunsTheSameInstructionsInTheSameStates(t *testing.T) {
	onEach(t, testAnyOrder)
}

func testAnyOrder(t *testing.T, a architecture) {
	for path, level := range map[string]string{
		"encoding/json": a.oldest, "go/parser": a.oldest, "internal/sync": a.oldest, "compress/flate": a.oldest, "internal/strconv": a.newer,
	} {
		archive, random := a.compiled(t, path, level), rand.New(rand.NewPCG(1, 2))
		before, edited := parse(t, archive), parse(t, archive)
		left := a.rearrangeAll(edited, func(s *object.Symbol) bool { return len(s.Data) > 0 }, func(fn *function) {
			for i, hot := 0, true; i < len(fn.code); i++ {
				in := &fn.code[i]
				in.hot, in.main, hot = hot, hot, hot != (random.IntN(6) == 0)
			}
			if fn.apart = fn.maySplit() && random.IntN(2) == 0; fn.apart {
				fn.code[0].hot = true
				fn.apart = slices.ContainsFunc(fn.code, func(in instruction) bool { return !in.hot })
			}
		}).Skipped
		if left != nil {
			t.Errorf("%s: not understood: %v", path, left)
		}
		after, changed, split := functionsOf(parse(t, edited.Bytes())), 0, 0
		for name, old := range functionsOf(before) {
			if now := after[name]; len(old) == 1 && !bytes.Equal(old[0].Data, now[0].Data) {
				changed, split = changed+1, split+len(now)-1
				if err := a.compare(old[0], now); err != nil {
					t.Errorf("%s: %v", name, err)
				}
			}
		}
		if split == 0 || split == changed {
			t.Errorf("%s: %d functions changed, and %d were split", path, changed, split)
		}
	}
}

func TestAFunctionThatIsNotUnderstoodStaysAsItIs(t *testing.T) { onEach(t, testUnknownTable) }

func testUnknownTable(t *testing.T, a architecture) {
	f := parse(t, a.compiled(t, "go/parser", a.oldest))
	s := &f.Symbols[slices.IndexFunc(f.Symbols, func(s object.Symbol) bool { return s.Name == "go/parser.ParseFile" })]
	s.Aux = append(s.Aux, object.Aux{Kind: object.PCData + 9, Symbol: new(object.Symbol)})
	code, lines := slices.Clone(s.Data), slices.Clone(find(s, object.PCLine).Data)
	left := a.rearrangeAll(f, func(other *object.Symbol) bool { return other == s }, func(fn *function) {
		fn.code[0].hot, fn.code[5].hot = true, true
	}).Skipped
	if len(left) != 1 || !bytes.Equal(s.Data, code) || !bytes.Equal(find(s, object.PCLine).Data, lines) {
		t.Errorf("left %v, but changed its code or a table", left)
	}
}

func TestADamagedArchiveIsRefused(t *testing.T) {
	archive := onAMD64.compiled(t, "go/parser", onAMD64.oldest)
	for _, size := range []int{0, 70, len(archive) / 2, len(archive) - 9} {
		if _, err := object.Parse(archive[:size:size], nil); !errors.Is(err, object.ErrFormat) {
			t.Errorf("%d bytes: %v", size, err)
		}
	}
}
