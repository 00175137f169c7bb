package toolexec

import (
	"path/filepath"
	"testing"
)

func TestCompilerKey(t *testing.T) {
	root := tree(t, map[string]string{
		"a/go.mod": "module m\n", "elsewhere/b/go.mod": "module m\n", "other/go.mod": "module other\n",
		"vendored/go.mod": "module m\n", "vendored/vendor/modules.txt": "# a.com/lib v1.0.0\n",
		"copied/go.mod": "module m\n", "copied/vendor/modules.txt": "# a.com/lib v1.0.0 => ../lib\n",
	})
	for _, c := range []struct {
		only, dir, otherOnly, otherDir string
		same                           bool
	}{
		{"./...", "a", "./...", "elsewhere/b", true},
		{"./cart", "a", ".", "elsewhere/b/cart", true},
		{"./...", "a", "./...", "a/cart", false},
		{"./...", "a", "./...", "other", false},
		{"./...", "a", "./...", "vendored", false},
		{"", "a", "", "vendored", true},
		{"", "a", "", "copied/cart", false},
	} {
		a, b := Settings{Only: c.only}.compilerKey(filepath.Join(root, c.dir)), Settings{Only: c.otherOnly}.compilerKey(filepath.Join(root, c.otherDir))
		if (a == b) != c.same {
			t.Errorf("%+v: keys %s and %s", c, a, b)
		}
	}
}
