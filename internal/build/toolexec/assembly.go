package toolexec

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// The compiler is not told of a package's assembly. But just before it, the go command has the
// assembler list the symbols of all of it. That run leaves the text beside its output, for the rewrite.

const assemblySuffix = ".rpt"

// saveAssembly keeps the files of a run of the assembler that lists symbols.
func saveAssembly(args []string) error {
	listing := slices.Index(args, "-gensymabis")
	if listing < 0 || len(args) < listing+3 || args[listing+1] != "-o" {
		return nil
	}
	var folders []string
	var text []byte
	for i, arg := range args[:listing] {
		name, value, joined := strings.Cut(arg, "=")
		if !joined {
			value = args[i+1]
		}
		switch name {
		case "-I", "--I":
			folders = append(folders, value)
		case "-D", "--D":
			text = append(text, "#define "+strings.Replace(value, "=", " ", 1)+"\n"...)
		}
	}
	for _, path := range args[listing+3:] {
		// The assembler looks for headers in this order.
		file, err := withHeaders(path, slices.Concat([]string{"", filepath.Dir(path)}, folders), map[string]bool{})
		if err != nil {
			return err
		}
		text = append(append(text, file...), '\n')
	}
	return os.WriteFile(args[listing+2]+assemblySuffix, text, 0o666)
}

var includeLine = regexp.MustCompile(`(?m)^[ \t]*#[ \t]*include[ \t]*"([^"\n]+)"`)

// withHeaders returns a file's text, with that of each header in place of the line that includes it.
func withHeaders(path string, folders []string, open map[string]bool) ([]byte, error) {
	if open[path] {
		return nil, nil
	}
	open[path] = true
	defer delete(open, path)
	text, err := os.ReadFile(path)
	return includeLine.ReplaceAllFunc(text, func(line []byte) []byte {
		for _, folder := range folders {
			if header, err := withHeaders(filepath.Join(folder, string(includeLine.FindSubmatch(line)[1])), folders, open); err == nil {
				return append(header, '\n')
			}
		}
		return nil // the assembler has accepted the file, so an #ifdef skips this line
	}), err
}

// assembly returns what saveAssembly kept for the call's package.
func (c *call) assembly() ([][]byte, error) {
	symbols := c.value("symabis")
	if symbols == "" {
		return nil, nil
	}
	text, err := os.ReadFile(symbols + assemblySuffix)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, unknownGo(c, errors.New("the assembler did not list the package's symbols"))
	}
	return [][]byte{text}, err
}
