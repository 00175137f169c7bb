package toolexec

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/rpt/rpt/internal/build/object"
	"github.com/rpt/rpt/rewrite"
	"github.com/rpt/rpt/rewrite/inject"
)

// The go command knows nothing of package gate, and may compile a package before the
// runtime. So we compile gate ourselves, against a runtime that has only the counting gate.

// gateArchive returns package gate. The linker's is built against its own runtime; the
// compilers', for which runtimeArchive is "", is built once for each run of the go command.
func gateArchive(c *call, runtimeArchive string, codeFlags ...string) (string, error) {
	shared := c.work()
	if runtimeArchive != "" {
		shared = c.actionDir()
	}
	return once(shared, "rptgate.a", func(dir string) (string, error) { return buildGate(c, dir, runtimeArchive, codeFlags) })
}

func buildGate(c *call, dir, runtimeArchive string, codeFlags []string) (string, error) {
	forLinker := runtimeArchive != ""
	compiler := filepath.Join(filepath.Dir(c.tool), "compile"+filepath.Ext(c.tool))
	gate := &call{tool: compiler, flags: codeFlags}
	if !forLinker {
		// With these, importers name a package's symbols and do not number them. So the linker can be given another build.
		gate.flags = []string{"-dynlink", "-linkshared"}
		lease, err := inject.Lease()
		if err != nil {
			return "", err
		}
		if runtimeArchive, err = compileOurs(*gate, dir, runtimeStandIn, lease); err != nil {
			return "", err
		}
	}
	sources, err := inject.Gate(forLinker)
	if err != nil {
		return "", err
	}
	err = errors.Join(gate.addPackage(&importConfig{}, dir, "runtime", runtimeArchive), gate.markCounter(dir, inject.GateCounter))
	if err != nil {
		return "", err
	}
	return compileOurs(*gate, dir, rewrite.GatePath, sources)
}

// runtimeStandIn is the name under which the small runtime is compiled, and is then replaced. A package
// compiled as "runtime" always has an initialiser, and depending on one would change the order of the program's.
const runtimeStandIn = "rptStub"

// compileOurs compiles a package, and clears its fingerprint so that the linker accepts another build of it.
func compileOurs(c call, dir, importPath string, sources []inject.Source) (archive string, err error) {
	for _, source := range sources {
		path := filepath.Join(dir, source.Name)
		if err := os.WriteFile(path, source.Text, 0o666); err != nil {
			return "", err
		}
		c.files = append(c.files, path)
	}
	archive = filepath.Join(dir, filepath.Base(importPath)+".a")
	c.flags = append([]string{"-o", archive, "-p", importPath, "-pack", "-trimpath", dir + "=>rpt"}, c.flags...)
	if out, err := c.output(); err != nil {
		return "", fmt.Errorf("compiling the detector's %s: %s", importPath, out)
	}
	data, err := os.ReadFile(archive)
	if err != nil {
		return "", err
	}
	// The fingerprint follows the object file's magic number, and also ends the export data.
	const magic, size = "\x00go120ld", 8
	_, rest, _ := bytes.Cut(data, []byte(magic))
	if len(rest) < size+12 {
		return "", object.ErrFormat
	}
	if importPath == rewrite.GatePath && c.has("linkshared") {
		if data, err = setZeroCost(data, rewrite.RefundCost); err != nil {
			return "", err
		}
		_, rest, _ = bytes.Cut(data, []byte(magic))
	} else if importPath == rewrite.GatePath {
		// Under -covermode=atomic the runtime imports sync/atomic, which imports gate. The runtime is always linked, so gate's
		// list of imports is emptied, to leave no cycle: it is made to start where the next block does.
		offsets := rest[size+4:] // after the flags
		copy(offsets[:4], offsets[4:])
	}
	data = bytes.ReplaceAll(data, rest[:size], make([]byte, size))
	return archive, os.WriteFile(archive, bytes.ReplaceAll(data, []byte(runtimeStandIn), []byte("runtime")), 0o666)
}

// coverConfig is the part of the compiler's -coveragecfg that we use.
type coverConfig struct {
	PkgIdVar, CounterPrefix, CounterMode, CounterGranularity, MetaHash string
}

// counterPrefix returns how the package's coverage counters are named, or "" if it has none.
func (c *call) counterPrefix() (string, error) {
	path := c.value("coveragecfg")
	if path == "" {
		return "", nil
	}
	data, err := os.ReadFile(path)
	if err != nil {
		return "", err
	}
	var config coverConfig
	err = json.Unmarshal(data, &config)
	return config.CounterPrefix, err
}

// markCounter has the compiler take a variable for a coverage counter, in a mode that registers nothing.
func (c *call) markCounter(dir, name string) error {
	data, err := json.Marshal(coverConfig{
		PkgIdVar: name, CounterPrefix: "no such name", CounterMode: "testmain",
		CounterGranularity: "perblock", MetaHash: strings.Repeat("0", 32),
	})
	path := filepath.Join(dir, "coveragecfg")
	c.set("coveragecfg", path)
	return errors.Join(err, os.WriteFile(path, data, 0o666))
}
