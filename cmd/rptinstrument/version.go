package main

import (
	"bytes"
	"cmp"
	"debug/buildinfo"
	"flag"
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"strings"

	"github.com/rpt/rpt/internal/build/toolexec"
	"github.com/rpt/rpt/internal/report/view"
)

// release is set by the linker in the release archives. Otherwise the version is the module's.
var release string

func ownVersion() string {
	var module string
	if info, ok := debug.ReadBuildInfo(); ok {
		module = info.Main.Version
	}
	return cmp.Or(release, module, "(devel)")
}

var versionCommand = &command{
	name: "version", usage: "[BINARY...]", summary: "print the tool's version, or how a binary was instrumented",
	help: `Version prints the tool's version, the Go that built it, and the releases of Go that it can instrument with.

Given binaries, it says whether each is instrumented, by which version and with which
baked options. It then exits 1 if one is not instrumented.`,
	setup: func(*flag.FlagSet) func([]string) error {
		return func(binaries []string) (outcome error) {
			if len(binaries) == 0 {
				fmt.Printf("rptinstrument %s %s %s/%s\n", ownVersion(), runtime.Version(), runtime.GOOS, runtime.GOARCH)
				fmt.Printf("supports Go %s\n", strings.Join(toolexec.Releases(), " and "))
			}
			for _, path := range binaries {
				instrumented, err := describeBinary(path)
				if err != nil {
					return err
				} else if !instrumented {
					outcome = exitStatus(1)
				}
			}
			return outcome
		}
	},
}

func describeBinary(path string) (instrumented bool, err error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return false, err
	}
	info, err := buildinfo.Read(bytes.NewReader(data))
	if err != nil {
		return false, fmt.Errorf("%s: %w", path, err)
	}
	settings := map[string]string{}
	for _, s := range info.Settings {
		settings[s.Key] = view.Visible(s.Value)
	}
	switch version := settings[toolexec.VersionSetting]; {
	case version != "":
		fmt.Printf("%s: instrumented by rptinstrument %s, with %s\n", path, version, view.Visible(info.GoVersion))
		fmt.Printf("\tbaked options: %s\n", cmp.Or(settings[toolexec.OptionsSetting], "none"))
		if places := settings[toolexec.FocusSetting]; places != "" {
			fmt.Printf("\tbaked focus: %s places\n", places)
		}
	case hasFunction(data, "runtime.rptStart"):
		fmt.Printf("%s: instrumented, with %s; it does not say by which version, or with which options\n", path, view.Visible(info.GoVersion))
	default:
		fmt.Printf("%s: not instrumented\n", path)
		return false, nil
	}
	return true, nil
}

// hasFunction looks in the table that tracebacks use, which stripping leaves. It is never inlined, or the name would be there in our own binary.
//
//go:noinline
func hasFunction(binary []byte, name string) bool {
	return bytes.Contains(binary, []byte("\x00"+name+"\x00"))
}
