package toolexec

import (
	"os"

	"github.com/rpt/rpt/internal/layout"
	"github.com/rpt/rpt/internal/object"
)

// improveLayout moves hooks out of line in the archive that a call made. A build for a debugger, with -N, is left alone.
func improveLayout(c *call) error {
	if goos, goarch := target(); goos != "linux" || goarch != "amd64" || c.has("N") || !c.has("pack") {
		return nil
	}
	archive, err := os.ReadFile(c.value("o"))
	if err != nil {
		return err
	}
	// An archive that we cannot read is right as it is.
	if file, err := object.Parse(archive); err == nil && layout.Improve(file) {
		return os.WriteFile(c.value("o"), file.Bytes(), 0o666)
	}
	return nil
}
