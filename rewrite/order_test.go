package rewrite

import (
	"slices"
	"strings"
	"testing"
)

// The functions of a and c get hooks, which mention variables of ours. That must not make them wait for b and d.
func TestPackageVariablesKeepTheirOrder(t *testing.T) {
	sources := []string{
		"var a = start()\nvar b = len(list)\nvar early = d + 1\n",
		"var list []int\nvar c = count()\nvar d = len(list)\nfunc start() int { go count(); return len(list) }\n",
		"func count() int { list[0]++; return 0 }\nvar e = count()\nvar f = 1 + len(list)\n",
	}
	order := func(pkg *Package) (names []string) {
		for _, init := range pkg.Info.InitOrder {
			if name := init.Lhs[0].Name(); name != "_" {
				names = append(names, name)
			}
		}
		return names
	}
	for _, name := range []string{"main", "library"} {
		var files []File
		for i, source := range sources {
			files = append(files, File{Path: strings.Repeat("p", i+1) + ".go", Source: []byte("package " + name + "\n" + source)})
		}
		pkg, err := stubs{}.check(name, files...)
		if err != nil {
			t.Fatal(err)
		}
		result, err := Rewrite(pkg, Config{Watch: true, Aim: true})
		if err != nil {
			t.Fatal(err)
		}
		for i := range files {
			files[i].Source = result.Files[i]
		}
		after, err := stubs{}.check(name, files...)
		if err != nil {
			t.Fatal(err)
		}
		if got, want := order(after), order(pkg); !slices.Equal(got, want) {
			t.Errorf("package %s: the order is %v, want %v", name, got, want)
		}
	}
}
