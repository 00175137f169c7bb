package symbol

import "testing"

func TestParts(t *testing.T) {
	for _, c := range []struct{ name, path, enclosing, outermost string }{
		{"main.f", "main", "main.f", "main.f"},
		{"main.func1", "main", "main.func1", "main.func1"},
		{"main.sha256.func12.3", "main", "main.sha256", "main.sha256"},
		{"main.f-range1.gowrap2", "main", "main.f", "main.f"},
		{"main.init.0.func1", "main", "main.init", "main.init"},
		{"main.main.T.start.func3", "main", "main.main.T.start", "main.main"},
		{"a.com/v2/b.(*T[x.com/y.Z]).m.deferwrap1", "a.com/v2/b", "a.com/v2/b.(*T[x.com/y.Z]).m", "a.com/v2/b.(*T[x.com/y.Z]).m"},
		{"b.F[go.shape.[]a/b.C].g.func1", "b", "b.F[go.shape.[]a/b.C].g", "b.F[go.shape.[]a/b.C]"},
		{"", "", "", ""},
	} {
		if path, _ := Split(c.name); path != c.path || Enclosing(c.name) != c.enclosing || Outermost(c.name) != c.outermost {
			t.Errorf("%+v: got %q, %q and %q", c, path, Enclosing(c.name), Outermost(c.name))
		}
	}
}

func TestInnermost(t *testing.T) {
	for name, want := range map[string]string{"a.b/c.f": "f", "main.f.func1.g[a.T]": "g[a.T]", "main.(*S).f.(*T).m": "(*T).m"} {
		if got := Innermost(name); got != want {
			t.Errorf("%s: got %s", name, got)
		}
	}
}
