package main

import (
	"cmp"
	"flag"
	"fmt"
	"runtime"
	"runtime/debug"
	"strings"

	"github.com/rpt/rpt/internal/build/toolexec"
)

// release is set by the linker in the release archives. Otherwise the version is the module's.
var release string

var versionCommand = &command{
	name: "version", summary: "print the tool's version",
	help: "Version prints the tool's version, the Go that built it, and the releases of Go that it can instrument with.",
	setup: func(*flag.FlagSet) func([]string) error {
		return func([]string) error {
			var module string
			if info, ok := debug.ReadBuildInfo(); ok {
				module = info.Main.Version
			}
			fmt.Printf("rptinstrument %s %s %s/%s\n", cmp.Or(release, module, "(devel)"), runtime.Version(), runtime.GOOS, runtime.GOARCH)
			fmt.Printf("supports Go %s\n", strings.Join(toolexec.Releases(), " and "))
			return nil
		}
	},
}
