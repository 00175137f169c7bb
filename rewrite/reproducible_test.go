package rewrite

import (
	"go/scanner"
	"go/token"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// The compiler records where in its input each token lies, which -trimpath does not hide.
func TestTokensLieAlikeInEveryFolder(t *testing.T) {
	places := func(dir string) (list []token.Position) {
		pkg, err := stubs{}.check("p",
			File{Path: filepath.Join(dir, "a.go"), Source: []byte("package p\n\nfunc Get() int { return n + m }\n")},
			File{Path: filepath.Join(dir, "b.go"), Source: []byte("package p\n\nvar n = start()\n\nfunc start() int { go func() {}(); return 1 }\n")},
			File{Path: filepath.Join(dir, "c.go"), Source: []byte("//line " + filepath.Join(dir, "c.y") + ":1:1\npackage p\n\nvar m = start()\n")})
		if err != nil {
			t.Fatal(err)
		}
		result, err := Rewrite(pkg, Config{Watch: true, Aim: true})
		if err != nil {
			t.Fatal(err)
		}
		text := result.Files[0]
		if strings.Count(string(text), "/*line "+dir) < 2 {
			t.Fatalf("want directives that name the other files in:\n%s", text)
		}
		var s scanner.Scanner
		file := token.NewFileSet().AddFile("", -1, len(text))
		s.Init(file, text, nil, 0)
		for pos, kind, _ := s.Scan(); kind != token.EOF; pos, kind, _ = s.Scan() {
			p := file.PositionFor(pos, false)
			list = append(list, token.Position{Line: p.Line, Column: p.Column})
		}
		return list
	}
	dir := t.TempDir()
	if short, long := places(dir), places(filepath.Join(dir, "deeper")); !slices.Equal(short, long) {
		t.Errorf("tokens lie at\n%v\nand from a deeper folder at\n%v", short, long)
	}
}
