package toolexec

import (
	"crypto/sha256"
	"fmt"
	"go/build"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/mod/modfile"
)

// identify extends the tool's version, which is part of every key in the build cache, and so of every binary's build ID.
// It must cover whatever else changes our output. It may not name a folder, or -trimpath would not give the same bytes from another.
func identify(s Settings, tool string) error {
	out, err := exec.Command(tool, "-V=full").Output()
	if err != nil {
		return fmt.Errorf("%s -V=full: %w", tool, err)
	}
	line := strings.TrimSpace(string(out))
	if err := CheckGo(strings.Fields(line + " ? ?")[2]); err != nil {
		return err
	}
	self, err := os.Executable()
	if err != nil {
		return err
	}
	file, err := os.Open(self)
	if err != nil {
		return err
	}
	defer file.Close()
	hash := sha256.New()
	if _, err := io.Copy(hash, file); err != nil {
		return err
	}
	if toolName(tool) == "link" {
		b, _, err := s.bake()
		if err != nil {
			return err
		}
		fmt.Fprintf(hash, "%q %q", b.options, b.places)
	} else {
		fmt.Fprint(hash, s.compilerKey(absolute(".")))
	}
	fmt.Printf("%s rpt=%x\n", line, hash.Sum(nil)[:16])
	return nil
}

// compilerKey describes what decides the rewrite, apart from a package's source, for a go command that runs in dir.
func (s Settings) compilerKey(dir string) string {
	var lists [2][]string
	namesFolders := false
	for i, list := range []string{s.Only, s.Skip} {
		for _, pattern := range patternsIn(list) {
			if pattern = resolvePattern(dir, pattern); filepath.IsAbs(pattern) {
				pattern, namesFolders = portable(pattern), true
			}
			lists[i] = append(lists[i], pattern)
		}
	}
	// Under -trimpath the go command has one key for a package, wherever it lies. A copy in a vendor folder
	// differs for us if patterns name folders, or if the original is a folder of the user's and so their own.
	vendored := false
	for ; dir != filepath.Dir(dir) && !vendored; dir = filepath.Dir(dir) {
		vendored = slices.ContainsFunc(vendorList(dir), func(line string) bool {
			_, replacement, _ := strings.Cut(line, " => ")
			return namesFolders || build.IsLocalImport(filepath.ToSlash(replacement)) || filepath.IsAbs(replacement)
		}) && projectAt(dir) != ""
	}
	return fmt.Sprintf("%q %v", lists, vendored)
}

// portable returns a pattern of folders as a place in the module or workspace that holds it, if there is one.
func portable(pattern string) string {
	for dir := pattern; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if project := projectAt(dir); project != "" {
			return project + ":" + filepath.ToSlash(pattern[len(dir):])
		}
	}
	return pattern
}

// projectAt returns what tells the module or workspace whose root is dir from others, or "".
func projectAt(dir string) string {
	module, _ := os.ReadFile(filepath.Join(dir, "go.mod")) // most folders have neither
	workspace, _ := os.ReadFile(filepath.Join(dir, "go.work"))
	return modfile.ModulePath(module) + string(workspace)
}
