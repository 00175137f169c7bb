package edges

import (
	"maps"
	"slices"
	"strings"
	"testing"
)

func TestOpaqueInAssembly(t *testing.T) {
	const plain = "TEXT ·plain(SB),4,$0\n\tXCHGL AX, BX; MOVL AX, (BX) // LOCK\n\t/* LOCK\n*/ RET\n"
	for name, c := range map[string]struct{ text, want string }{
		"nothing":                 {plain, ""},
		"an instruction":          {plain + "TEXT ·swap(SB),4,$0\n\tXCHGL AX, 0(BX)\n", "swap"},
		"after a comment":         {"  TEXT lib·add<ABIInternal>(SB),4,$0\n\t/* a/b */ LOCK\n" + plain, "add"},
		"a macro":                 {"#define ADD \\\n\tLOCK; \\\n\tXADDL AX, (BX)\n" + plain + "TEXT ·add(SB),4,$0\n\tADD\n", "add"},
		"a later, nested macro":   {plain + "#define IN(a) XCHGL AX, a\n#define OUT IN(0(BX))\nTEXT ·swap(SB),4,$0\n\tOUT\n", "swap"},
		"either side of an ifdef": {"#ifdef A\n#define M LDARW (R0), R1\n#else\n#define M\n#endif\nTEXT ·load(SB),4,$0\n\tM\n" + plain, "load"},
		"another function": {"TEXT ·a(SB),4,$0\n\tJMP ·b(SB)\nTEXT ·b(SB),4,$0\n\tCALL c<>(SB)\n" + plain +
			"TEXT c<>(SB),4,$0\n\tLOCK\n", "a b"},
		"the runtime":            {"TEXT ·wait(SB),4,$0\n\tJMP sync·runtime_Semacquire(SB)\n" + plain, "wait"},
		"declared by a macro":    {plain + "#define DEF(f) TEXT f(SB),4,$0; LOCK; INCL (AX); RET\nDEF(·a)\nDEF(·b)\n", "a b"},
		"wholly in a macro":      {plain + "#define DEF TEXT ·a(SB),4,$0; LOCK; INCL (AX); RET\nDEF\n", "a"},
		"named by a macro":       {plain + "#define NAME ·a\nTEXT NAME(SB),4,$0\n\tLOCK\n", "a"},
		"after a slashed string": {"DATA s<>(SB)/2, $\"/*\"\nTEXT ·a(SB),4,$0\n\tLOCK\n" + plain, "a"},
	} {
		if got := strings.Join(slices.Sorted(maps.Keys(opaqueInAssembly([][]byte{[]byte(c.text)}))), " "); got != c.want {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}
