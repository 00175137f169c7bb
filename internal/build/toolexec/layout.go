package toolexec

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"

	"github.com/rpt/rpt/internal/build/layout"
	"github.com/rpt/rpt/internal/build/object"
)

// improveLayout makes the plain copies in the archive that a call made, and in a watched package gives wrappers theirs.
// A build for a debugger, with -N, is left alone.
func improveLayout(c *call, watched bool) error {
	goos, goarch := target()
	machine := layout.For(goarch)
	if goos != "linux" || machine == nil || c.has("N") || !c.has("pack") {
		return nil
	}
	archive, err := os.ReadFile(c.value("o"))
	if err != nil {
		return err
	}
	names := builtins(c)
	// Go's runtime tells some of its functions by their addresses.
	options := layout.Options{HookWrappers: watched && canHookWrappers(c, archive), Split: !c.has("dynlink") && c.value("p") != "runtime" && names != nil}
	// An archive that we cannot read is right as it is.
	if file, err := object.Parse(archive, names); err == nil && machine.Improve(file, options).Changed > 0 {
		return os.WriteFile(c.value("o"), file.Bytes(), 0o666)
	}
	return nil
}

// canHookWrappers reports whether code may name the runtime's symbols directly, and passes no
// arguments in the upper parts of vector registers, which the hook does not keep.
func canHookWrappers(c *call, archive []byte) bool {
	return !c.has("dynlink") && !slices.Contains(object.Experiments(archive), "simd")
}

// builtins returns the compiler's numbered symbols of the runtime, from its source. Without them no function is split.
func builtins(c *call) (names []string) {
	source, _ := os.ReadFile(filepath.Join(c.goroot(), "src/cmd/internal/goobj/builtinlist.go"))
	for _, entry := range regexp.MustCompile(`\{"(.+)", \d\},`).FindAllSubmatch(source, -1) {
		names = append(names, string(entry[1]))
	}
	return names
}
