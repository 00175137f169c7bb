package toolexec

import (
	"os"
	"path/filepath"
	"slices"

	"github.com/rpt/rpt/rewrite/inject"
)

// assemble runs the assembler. The go command knows nothing of our assembly, so that goes with one file of Go's runtime.
func assemble(tool string, args []string) error {
	_, goarch := target()
	output := slices.Index(args, "-o") + 1
	isHost := func(arg string) bool { return filepath.Base(arg) == "asm_"+goarch+".s" }
	if text := inject.Assembly(goarch); importPath() == "runtime" && text != nil && output > 0 && slices.ContainsFunc(args, isHost) {
		ours := filepath.Join(filepath.Dir(args[output]), "rpt_"+goarch+".s")
		if err := os.WriteFile(ours, text, 0o666); err != nil {
			return err
		}
		args = append(args, ours)
	}
	if err := run(tool, args); err != nil {
		return err
	}
	return saveAssembly(args)
}
