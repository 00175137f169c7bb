package object

import (
	"bytes"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"testing"
)

const source = `package p

var Table = [4]byte{1, 2, 3, 4}

var Pointer = &Table

func Text() string { return "some text" }
`

func compiled(t *testing.T) []byte {
	t.Helper()
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "p.go"), []byte(source), 0o666); err != nil {
		t.Fatal(err)
	}
	archive := filepath.Join(dir, "p.a")
	if out, err := exec.Command("go", "tool", "compile", "-p", "p", "-pack", "-o", archive, filepath.Join(dir, "p.go")).CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	data, err := os.ReadFile(archive)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// parse works on a copy, since a File changes its archive.
func parse(t *testing.T, archive []byte) *File {
	t.Helper()
	f, err := Parse(bytes.Clone(archive), nil)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func index(t *testing.T, f *File, name string) int {
	t.Helper()
	i := slices.IndexFunc(f.Symbols, func(s Symbol) bool { return s.Name == name })
	if i < 0 {
		t.Fatalf("no symbol %s", name)
	}
	return i
}

func TestParse(t *testing.T) {
	archive := compiled(t)
	f := parse(t, archive)
	table := &f.Symbols[index(t, f, "p.Table")]
	if !bytes.Equal(table.Data, []byte{1, 2, 3, 4}) {
		t.Errorf("Table holds %v", table.Data)
	}
	if relocs := f.Symbols[index(t, f, "p.Pointer")].Relocs; len(relocs) != 1 || relocs[0].Target != table {
		t.Errorf("Pointer has relocations %+v", relocs)
	}
	if !slices.ContainsFunc(f.Symbols[index(t, f, "p.Text")].Aux, func(a Aux) bool { return a.Kind == PCLine && len(a.Symbol.Data) > 0 }) {
		t.Error("Text has no table of lines")
	}
	if !bytes.Equal(f.Bytes(), archive) {
		t.Error("an archive with no edit has changed")
	}
}

func TestEditChangesOnlyItsSymbols(t *testing.T) {
	archive := compiled(t)
	for _, size := range []int{0, 3, 4, 1000} { // an archive is padded to an even length
		f, data := parse(t, archive), bytes.Repeat([]byte{7}, size)
		table, pointer := index(t, f, "p.Table"), index(t, f, "p.Pointer")
		f.Symbols[table].Set(data)
		f.Symbols[pointer].Relocs[0].Addend = 2
		f.Symbols[pointer].Set(f.Symbols[pointer].Data)
		before, after := parse(t, archive), parse(t, f.Bytes())
		if got := after.Symbols[table].Data; !bytes.Equal(got, data) || word(after.record(table)[symbolSizeField:], 0) != size {
			t.Errorf("size %d: Table holds %v", size, got)
		}
		if r := after.Symbols[pointer].Relocs[0]; r.Addend != 2 || r.Target != &after.Symbols[table] {
			t.Errorf("size %d: Pointer has relocation %+v", size, r)
		}
		for i := range before.Symbols {
			if i != table && !reflect.DeepEqual(before.Symbols[i].Data, after.Symbols[i].Data) {
				t.Errorf("size %d: %s has changed", size, before.Symbols[i].Name)
			}
		}
	}
}

// Otherwise the linker would take the edited symbol for a copy of the original.
func TestEditChangesTheHash(t *testing.T) {
	archive := compiled(t)
	f := parse(t, archive)
	f.Symbols[f.first(blockHashed)].Set([]byte("other"))
	before, after := parse(t, archive).block(blockHashes), parse(t, f.Bytes()).block(blockHashes)
	if bytes.Equal(before[:hashSize], after[:hashSize]) || !bytes.Equal(before[hashSize:], after[hashSize:]) {
		t.Errorf("hashes before:\n%x\nafter:\n%x", before, after)
	}
}

func TestUnknownArchivesAreRefused(t *testing.T) {
	archive := compiled(t)
	bad := [][]byte{bytes.Replace(archive, []byte(magic), []byte("\x00go999ld"), 1), slices.Concat(archive, []byte("more"))}
	for n := range archive {
		bad = append(bad, archive[:n:n])
	}
	for _, data := range bad {
		if _, err := Parse(data, nil); !errors.Is(err, ErrFormat) {
			t.Fatalf("%d bytes of %d: error %v", len(data), len(archive), err)
		}
	}
}
