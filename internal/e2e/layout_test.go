package e2e

import (
	"debug/dwarf"
	"debug/elf"
	"debug/gosym"
	"regexp"
	"runtime"
	"strings"
	"testing"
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
