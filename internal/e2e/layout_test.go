package e2e

import (
	"debug/dwarf"
	"debug/elf"
	"debug/gosym"
	"os/exec"
	"regexp"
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

func TestShutGatesFallThrough(t *testing.T) {
	listing := run(t, ".", "go", "tool", "objdump", "-s", `^(encoding/json|regexp|sync)\.`, laidOut(t)).stdout
	gates, falling := regexp.MustCompile(`RptGate.*\n(?:.*(?:NOP|MOV).*\n)*.*\t(J\w+) `).FindAllStringSubmatch(listing, -1), 0
	for _, gate := range gates {
		if gate[1] == "JE" || gate[1] == "JG" {
			falling++
		}
	}
	// The rest are in cold copies. As the compiler lays them out, about one in twenty falls through.
	if len(gates) < 500 || falling < len(gates)/2 {
		t.Errorf("%d of %d gates fall through", falling, len(gates))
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
	understood, skipped := 0, []string(nil)
	for _, archive := range strings.FieldsFunc(string(archives), func(r rune) bool { return r == '\n' }) {
		file, err := object.Parse(asCompiled(read(t, archive)), nil)
		if err != nil {
			t.Fatalf("%s: %v", archive, err)
		}
		hooked := hookedWrappers(file) // the first pass understood these, and a second cannot read their hook
		outcome := layout.For("amd64").Improve(file, true)
		understood += outcome.Changed + len(hooked)
		skipped = append(skipped, slices.DeleteFunc(outcome.Skipped, func(name string) bool { return hooked[name] })...)
	}
	t.Logf("%d functions understood, %d skipped", understood, len(skipped))
	if len(skipped) > 0 || understood < 10_000 {
		t.Errorf("want at least 10,000 and none; skipped: %.2000s", strings.Join(skipped, " "))
	}
}

func hookedWrappers(file *object.File) map[string]bool {
	names := map[string]bool{}
	for _, s := range file.Symbols {
		if slices.ContainsFunc(s.Relocs, func(r object.Reloc) bool { return r.Target != nil && r.Target.Name == "runtime.rptWrapperHook" }) {
			names[s.Name] = true
		}
	}
	return names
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
