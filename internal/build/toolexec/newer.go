package toolexec

import (
	"bytes"
	"encoding/gob"
	"errors"
	"fmt"
	"go/version"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/rpt/rpt"
	"github.com/rpt/rpt/internal/build/typecheck"
)

// answer rewrites a package: in this process, unless the build's Go is newer than the one that built us.
func answer(c *call, request *typecheck.Request) (*typecheck.Response, error) {
	if version.Compare(version.Lang(c.value("goversion")), version.Lang(strings.Fields(runtime.Version())[0])) <= 0 {
		return typecheck.Do(request)
	}
	server, err := buildServer(c)
	if err != nil {
		return nil, err
	}
	var in, out, problem bytes.Buffer
	if err := gob.NewEncoder(&in).Encode(request); err != nil {
		return nil, err
	}
	cmd := exec.Command(server)
	if cmd.Stdin, cmd.Stdout, cmd.Stderr = &in, &out, &problem; cmd.Run() != nil {
		return nil, errors.New(strings.TrimSpace(problem.String()))
	}
	response := new(typecheck.Response)
	return response, gob.NewDecoder(&out).Decode(response)
}

// buildServer builds the rewriter with the build's own Go, once for each run of the go command.
func buildServer(c *call) (string, error) {
	return once(c.work(), "rptrewriter.exe", func(dir string) (string, error) {
		err := errors.Join(os.CopyFS(dir, rpt.Sources),
			os.WriteFile(filepath.Join(dir, "go.mod"), []byte("module github.com/rpt/rpt\n\ngo 1.26\n"), 0o666))
		if err != nil {
			return "", err
		}
		server := filepath.Join(dir, "server")
		goCommand := filepath.Join(c.goroot(), "bin/go")
		cmd := exec.Command(goCommand, "build", "-toolexec=", "-trimpath", "-buildvcs=false", "-o", server, "./internal/build/typecheck/serve")
		cmd.Dir, cmd.Env = dir, append(os.Environ(), "GOOS="+runtime.GOOS, "GOARCH="+runtime.GOARCH,
			"GOFLAGS=-mod=mod", "GO111MODULE=on", "GOWORK=off", "GOTOOLCHAIN=local", "CGO_ENABLED=0")
		if out, err := cmd.CombinedOutput(); err != nil {
			return "", fmt.Errorf("cannot build the rewriter with %s; install rptinstrument with that version:\n%s", c.value("goversion"), out)
		}
		return server, nil
	})
}
