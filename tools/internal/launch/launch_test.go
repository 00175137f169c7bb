package launch

import (
	"os"
	"strings"
	"testing"
)

func TestEnterRoot(t *testing.T) {
	for _, start := range []string{".", "../..", "../../.."} {
		t.Run(start, func(t *testing.T) {
			t.Chdir(start)
			if err := EnterRoot(); err != nil {
				t.Fatal(err)
			}
			if _, err := os.Stat("cmd/rptinstrument"); err != nil {
				t.Error(err)
			}
		})
	}
	t.Chdir(t.TempDir())
	if err := EnterRoot(); err == nil || !strings.Contains(err.Error(), "inside a clone") {
		t.Errorf("outside the repository: error %v", err)
	}
}
