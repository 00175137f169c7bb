// Release builds the archives of a release, and their checksums.
//
//	go run -C tools ./release -version v1.2.3
//
// The same source, version and Go release give the same bytes on any machine.
package main

import (
	"crypto/sha256"
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/rpt/rpt/tools/internal/launch"
)

const allTargets = "linux/amd64,linux/arm64,darwin/amd64,darwin/arm64,windows/amd64,windows/arm64"

func main() {
	log.SetFlags(0)
	version := flag.String("version", "", "the release's `tag`, such as v1.2.3")
	out := flag.String("o", "dist", "write the archives and SHA256SUMS to this `folder`")
	targets := flag.String("targets", allTargets, "the systems to build for")
	flag.Parse()
	if err := launch.EnterRoot(); err != nil {
		log.Fatal("release: ", err)
	}
	if err := release(*version, *out, strings.Split(*targets, ",")); err != nil {
		log.Fatal("release: ", err)
	}
}

var versionForm = regexp.MustCompile(`^v\d+\.\d+\.\d+(-[0-9A-Za-z.-]+)?$`)

func release(version, out string, targets []string) error {
	if !versionForm.MatchString(version) {
		return fmt.Errorf("-version is %q: want a tag such as v1.2.3", version)
	}
	manual, err := readManual(os.DirFS("."))
	if err := errors.Join(err, os.MkdirAll(out, 0o777)); err != nil {
		return err
	}
	var sums []byte
	for _, target := range targets {
		goos, goarch, _ := strings.Cut(target, "/")
		tool, err := build(version, goos, goarch)
		if err != nil {
			return fmt.Errorf("%s: %w", target, err)
		}
		folder := strings.Join([]string{"rptinstrument", version, goos, goarch}, "_")
		name, pack := folder+".tar.gz", packTar
		if goos == "windows" {
			name, pack = folder+".zip", packZip
		}
		archive, err := pack(folder, append([]file{tool}, manual...))
		if err != nil {
			return err
		}
		if err := os.WriteFile(filepath.Join(out, name), archive, 0o666); err != nil {
			return err
		}
		fmt.Println(filepath.Join(out, name))
		sums = fmt.Appendf(sums, "%x  %s\n", sha256.Sum256(archive), name)
	}
	return os.WriteFile(filepath.Join(out, "SHA256SUMS"), sums, 0o666)
}

// build compiles the tool with every setting that could differ between machines spelled out.
func build(version, goos, goarch string) (file, error) {
	tool := file{name: "rptinstrument", mode: 0o755}
	if goos == "windows" {
		tool.name += ".exe"
	}
	dir, err := os.MkdirTemp("", "rptinstrument-release-")
	if err != nil {
		return tool, err
	}
	defer os.RemoveAll(dir)
	path := filepath.Join(dir, tool.name)
	cmd := exec.Command("go", "build", "-trimpath", "-buildvcs=false", "-ldflags=-s -w -X main.release="+version, "-o", path, "./cmd/rptinstrument")
	// An empty value would give way to the user's "go env -w".
	cmd.Env = append(os.Environ(), "GOOS="+goos, "GOARCH="+goarch, "CGO_ENABLED=0", "GOFLAGS=-mod=readonly", "GOWORK=off",
		"GOAMD64=v1", "GOARM64=v8.0", "GOEXPERIMENT=,", "GOFIPS140=off")
	if err := launch.Run(cmd); err != nil {
		return tool, err
	}
	tool.data, err = os.ReadFile(path)
	return tool, err
}

// readManual returns the README, the licence if there is one, and the docs, in the order of their names.
func readManual(root fs.FS) (files []file, err error) {
	err = fs.WalkDir(root, ".", func(name string, entry fs.DirEntry, err error) error {
		top, _, _ := strings.Cut(name, "/")
		wanted := entry != nil && entry.Name()[0] != '.' && (top == "docs" || top == "README.md" || top == "LICENSE")
		switch {
		case err != nil || name == ".":
		case entry.IsDir() && !wanted:
			return fs.SkipDir
		case wanted && !entry.IsDir():
			f := file{name: name, mode: 0o644}
			f.data, err = fs.ReadFile(root, name)
			files = append(files, f)
		}
		return err
	})
	return files, err
}
