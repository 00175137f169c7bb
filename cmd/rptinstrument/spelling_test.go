package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"
)

func TestSlipsAreRefusedWithTheNearestName(t *testing.T) {
	dir := t.TempDir()
	err := os.CopyFS(dir, fstest.MapFS{
		"go.mod":     {Data: []byte("module m\n")},
		"a.go":       {Data: []byte("package m\n")},
		"lib/lib.go": {Data: []byte("package lib\n")},
		"a_test.go":  {Data: []byte("package m\n\nimport \"flag\"\n\nvar _ = flag.Bool(\"rpc\", false, \"\")\n")},
	})
	if err != nil {
		t.Fatal(err)
	}
	t.Chdir(dir)
	defer func(log *os.File) { os.Stderr = log }(os.Stderr)
	for args, want := range map[string]string{
		"tset ./...":                    `did you mean "test"?`,
		"-skip std biuld -run X .":      `did you mean "build"?`,
		"help reprot":                   `did you mean "report"?`,
		"analyse trace":                 `did you mean "analyze"?`,
		"lib":                           "did you mean ./lib?",
		"-tags x build .":               `belong after "build"`,
		"-skpi foo ./...":               "no flag -skpi; did you mean -skip?",
		"-skpi std /go/compile -V=full": "did you mean -skip?",
		"--vresoin":                     "did you mean -version?",
		"build -trimpaht .":             "did you mean -trimpath?",
		"run -olny=m . -any":            "did you mean -only?",
		"test -skpi std ./...":          "did you mean -skip?",
		"test . -basline=known.json":    "did you mean -baseline?",
		"report x.log -fromat json":     "did you mean -format?",
		"report -format htm":            "did you mean html?",
		"analyze -eps 0.1 trace":        "did you mean -epsilon?",
		"env -rtp mode=full":            "did you mean -rpt?",
		// These get past the check of flags, to that of patterns.
		"test -only ./lbi/... . -rpc -update -test.v": "-only ./lbi/... matches no package\n",
		"build -only m,net/htp .":                     "-only net/htp matches no package\n",
		"build -C lib -only ../lib,./lib .":           "-only ./lib matches no package\n",
		"build -only ./lib .":                         "nothing would be watched",
		"env -only m/lbi":                             "-only m/lbi matches no package\n",
	} {
		log, err := os.Create(filepath.Join(t.TempDir(), "stderr"))
		if err != nil {
			t.Fatal(err)
		}
		os.Stderr = log
		status := dispatch(strings.Fields(args))
		log.Close()
		if got, _ := os.ReadFile(log.Name()); status != 2 || !strings.Contains(string(got), want) {
			t.Errorf("%s: status %d and %q, want %q", args, status, got, want)
		}
	}
}
