package e2e

import (
	"debug/dwarf"
	"debug/elf"
	"debug/gosym"
	"os/exec"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rpt/rpt/internal/build/layout"
	"github.com/rpt/rpt/internal/build/object"
)

func laidOut(t *testing.T) string {
	if runtime.GOOS != "linux" || runtime.GOARCH != "amd64" {
		t.Skip("hooks stay in line on this target")
	}
	t.Parallel()
	return instrument(t, "./testprograms/workloads")
}

func TestTheStandardLibraryHasPlainCopies(t *testing.T) {
	listing := run(t, ".", "go", "tool", "objdump", "-s", `^(encoding/json|regexp|sync)\.`, laidOut(t)).stdout
	plain, inOne := 0, 0
	for code := range strings.SplitSeq(listing, "\nTEXT ") {
		lines := strings.SplitN(code, "\n", 3)
		if len(lines) == 3 && strings.Contains(lines[1], "RptPlainGate") {
			plain, inOne = plain+1, inOne+strings.Count(code, "runtime.RptGate(SB)")
		}
	}
	if plain < 100 || inOne > plain/10 {
		t.Errorf("%d plain copies, with %d gates of accesses", plain, inOne)
	}
}

func TestAGoroutineJoinsAWindowWhereItStands(t *testing.T) {
	laidOut(t)
	binary := instrument(t, "./internal/e2e/testdata/copies")
	for way, function := range map[string]string{
		"blocked": "bufio.(*Reader).fill", "syscall": "bufio.(*Reader).fill", "running": "bufio.(*Reader).fill", "loop": "ring.(*Ring).Move",
	} {
		if r := run(t, ".", "RPT=mode=off", binary, way); !strings.Contains(r.stderr, warning) || !strings.Contains(r.stderr, function+"()") {
			t.Errorf("%s: want a race in %s: %v", way, function, r)
		}
	}
	if r := run(t, ".", "RPT=mode=off", binary, "callers"); r.stdout != "true\n" {
		t.Errorf("the two copies have different addresses: %v", r)
	}
}

// The build is silent about a function that the pass skips. That stays as compiled, so a second pass skips it too.
func TestTheLayoutSkipsNothingInTheStandardLibrary(t *testing.T) {
	laidOut(t)
	packages := "-deps ./testprograms/workloads" // these are compiled already
	if *slow {
		packages = "std"
	}
	script := `eval "$("$0" env)"; go list -export -f '{{if .Standard}}{{.Export}}{{end}}' ` + packages
	cmd := exec.CommandContext(t.Context(), "sh", "-ec", script, tool)
	cmd.Dir, cmd.Stderr = root, t.Output()
	archives, err := cmd.Output()
	if err != nil {
		t.Fatal(err)
	}
	understood, split, skipped := 0, 0, []string(nil)
	for _, archive := range strings.FieldsFunc(string(archives), func(r rune) bool { return r == '\n' }) {
		file, err := object.Parse(asCompiled(read(t, archive)), nil)
		if err != nil {
			t.Fatalf("%s: %v", archive, err)
		}
		changed, parts := visiblyChanged(file) // the first pass understood these, and a second cannot read their jumps
		outcome := layout.For("amd64").Improve(file, layout.Options{HookWrappers: true})
		understood, split = understood+outcome.Changed+len(changed), split+parts
		skipped = append(skipped, slices.DeleteFunc(outcome.Skipped, func(name string) bool { return changed[name] })...)
	}
	t.Logf("%d functions understood, %d split, %d skipped", understood, split, len(skipped))
	if len(skipped) > 0 || understood < 10_000 || split < 5_000 {
		t.Errorf("want at least 10,000, 5,000 and none; skipped: %.2000s", strings.Join(skipped, " "))
	}
}

// visiblyChanged returns the wrappers that have a hook, and the functions that have a second part.
func visiblyChanged(file *object.File) (names map[string]bool, split int) {
	names, seen := map[string]bool{}, map[string]bool{}
	for _, s := range file.Symbols {
		if !slices.ContainsFunc(s.Aux, func(aux object.Aux) bool { return aux.Kind == object.FuncInfo }) {
			continue
		}
		if seen[s.Name] {
			split++
		}
		if seen[s.Name] || slices.ContainsFunc(s.Relocs, func(r object.Reloc) bool { return r.Target != nil && r.Target.Name == "runtime.rptWrapperHook" }) {
			names[s.Name] = true
		}
		seen[s.Name] = true
	}
	return names, split
}

// asCompiled returns an archive without the assembly and C that the go command has appended.
func asCompiled(archive string) []byte {
	const headerSize, sizeStart, sizeEnd = 60, 48, 58 // of a member, in the ar format
	end := len("!<arch>\n")
	for range 2 { // the export data and the Go code
		size := must(strconv.Atoi(strings.TrimSpace(archive[end+sizeStart : end+sizeEnd])))
		end += headerSize + size + size%2
	}
	return []byte(archive[:end])
}

func TestDebugInformationFollowsMovedCode(t *testing.T) {
	binary := must(elf.Open(laidOut(t)))
	defer binary.Close()
	table := must(gosym.NewTable(nil, gosym.NewLineTable(must(binary.Section(".gopclntab").Data()), binary.Section(".text").Addr)))
	data, rows := must(binary.DWARF()), 0
	var fn *gosym.Func
	for entries, ours := data.Reader(), false; ; {
		entry := must(entries.Next())
		switch {
		case entry == nil:
			if rows < 1000 {
				t.Errorf("only %d rows", rows)
			}
			return
		case entry.Tag == dwarf.TagCompileUnit:
			if ours = strings.HasPrefix(entry.Val(dwarf.AttrName).(string), "encoding/"); !ours {
				continue
			}
			var row dwarf.LineEntry
			for lines := must(data.LineReader(entry)); lines.Next(&row) == nil; rows++ {
				if _, line, in := table.PCToLine(row.Address); !row.EndSequence && line != row.Line {
					t.Fatalf("%s+%d is on line %d, and for a debugger on %d", in.Name, row.Address-in.Entry, line, row.Line)
				}
			}
		case ours:
			for _, r := range must(data.Ranges(entry)) {
				if entry.Tag == dwarf.TagSubprogram {
					fn = table.PCToFunc(r[0])
				}
				if r[0] < fn.Entry || r[1] > fn.End || entry.Tag == dwarf.TagSubprogram && fn.End-r[1] >= 64 {
					t.Fatalf("%s is at %x-%x, and its %v at %x", fn.Name, fn.Entry, fn.End, entry.Tag, r)
				}
			}
		}
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
