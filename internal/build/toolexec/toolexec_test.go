package toolexec

import (
	"path/filepath"
	"strings"
	"testing"
)

func TestCheckGo(t *testing.T) {
	for version, accepted := range map[string]bool{
		"go1.26.0": true, "go1.27.3": true, "go1.27rc1": true,
		"go1.25.9": false, "go1.99.0": false, "go1.27-devel_abc": false, "?": false,
	} {
		if err := CheckGo(version); (err == nil) != accepted || err != nil && !strings.Contains(err.Error(), version) {
			t.Errorf("%s: error %v", version, err)
		}
	}
}

func TestCheckNamesEveryBadOption(t *testing.T) {
	if err := (Settings{Options: "profile=field budget=2%"}).Check(); err != nil {
		t.Error(err)
	}
	err := Settings{Options: "mode=fast delta=7"}.Check()
	if err == nil || !strings.Contains(err.Error(), "mode") || !strings.Contains(err.Error(), "delta") {
		t.Errorf("error %v", err)
	}
}

func TestIsInvocation(t *testing.T) {
	t.Setenv("TOOLEXEC_IMPORTPATH", "")
	for _, c := range []struct {
		args []string
		want bool
	}{
		{[]string{"compile", "-V=full"}, true},
		{[]string{tempFile(t, "asm", ""), "a.s"}, true},
		{[]string{tempFile(t, "main.go", ""), "other.go"}, false},
		{[]string{t.TempDir(), "./..."}, false},
		{[]string{"build", "."}, false},
	} {
		if IsInvocation(c.args) != c.want {
			t.Errorf("%q: want %v", c.args, c.want)
		}
	}
}

func TestRunRefusesAnotherWrapper(t *testing.T) {
	err := Run(Settings{}, "wrapper", []string{filepath.Join(t.TempDir(), "compile"), "-V=full"})
	if err == nil || !strings.Contains(err.Error(), "rptinstrument build -toolexec wrapper") {
		t.Errorf("error %v", err)
	}
}
