package toolexec

import (
	"strings"
	"testing"
)

func TestAssemblyIsWhatTheAssemblerWasGiven(t *testing.T) {
	t.Chdir(tree(t, map[string]string{
		"tagged.s":       "//go:build mine\n#include \"near.h\"\n#ifdef NEVER\n#include \"absent.h\"\n#endif\ntagged\n",
		"near.h":         "#include \"far.h\"\nnear",
		"headers/far.h":  "#include \"near.h\"\nfar\n",
		"overlay/edited": "#include \"beside.h\"\nedited", "overlay/beside.h": "beside\n",
		"unused.s": "unused\n",
	}))
	c := &call{flags: []string{"-symabis", "symabis"}}
	if _, err := c.assembly(); err == nil {
		t.Error("assembly that was never seen passed silently")
	}
	if err := saveAssembly(strings.Fields("-p lib -I headers -D=FENCE=LOCK -gensymabis -o symabis ./tagged.s overlay/edited")); err != nil {
		t.Fatal(err)
	}
	texts, err := c.assembly()
	if err != nil || len(texts) != 1 {
		t.Fatalf("got %q, error %v", texts, err)
	}
	const want = "#define FENCE LOCK //go:build mine far near #ifdef NEVER #endif tagged beside edited"
	if got := strings.Join(strings.Fields(string(texts[0])), " "); got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
