package toolexec

import (
	"bytes"
	"encoding/gob"
	"errors"
	"os"
	"path/filepath"
	"slices"

	"github.com/rpt/rpt/rewrite"
)

// CaptureFlag and a folder, among a package's -gcflags, have us leave there the source that the compiler accepted.
// Those flags are in the key of the build cache, so with a new folder the package is always compiled.
const CaptureFlag = "-rptcapture"

// A CapturedFile is a source file as the compiler got it.
type CapturedFile struct {
	Name      string // of the package's file that it stands for, without a folder
	Path      string // of the file that was read
	Text      []byte
	Rewritten bool
}

type capturedPackage struct {
	ImportPath string
	Files      []CapturedFile
}

// takeCaptureFlag removes CaptureFlag, which the compiler does not know, and returns its folder or "".
func (c *call) takeCaptureFlag() (dir string) {
	if i := slices.Index(c.flags, CaptureFlag); i >= 0 && i+1 < len(c.flags) {
		dir = c.flags[i+1]
		c.flags = slices.Delete(c.flags, i, i+2)
	}
	return dir
}

// capture saves the call's files in dir, as result has changed them.
func (c *call) capture(dir string, result *rewrite.Result) (err error) {
	pkg := capturedPackage{ImportPath: importPath()}
	for i, path := range c.files {
		file := CapturedFile{Name: filepath.Base(c.sourceOf(path)), Path: absolute(path), Text: result.Files[i], Rewritten: len(result.Files[i]) > 0}
		if !file.Rewritten {
			if hasNoSource(path) {
				continue
			}
			if file.Text, err = os.ReadFile(path); err != nil {
				return err
			}
		}
		pkg.Files = append(pkg.Files, file)
	}
	out, err := os.CreateTemp(dir, "")
	if err != nil {
		return err
	}
	return errors.Join(gob.NewEncoder(out).Encode(pkg), out.Close())
}

// Captured returns what a build has left in the folder of [CaptureFlag], by import path.
func Captured(dir string) (map[string][]CapturedFile, error) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, err
	}
	files := map[string][]CapturedFile{}
	for _, entry := range entries {
		data, err := os.ReadFile(filepath.Join(dir, entry.Name()))
		if err != nil {
			return nil, err
		}
		var pkg capturedPackage
		if err := gob.NewDecoder(bytes.NewReader(data)).Decode(&pkg); err != nil {
			return nil, err
		}
		files[pkg.ImportPath] = pkg.Files
	}
	return files, nil
}
