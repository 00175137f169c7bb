//nolint:unused // only the accesses matter
package main

import "github.com/rpt/rpt/testprograms/probes/early"

// These race with a goroutine that package early has started, so the probes' own functions have nothing to do.
var (
	direct   = early.Shared.Direct
	elements = []int{1, early.Shared.Element}
	called   = early.Current().Called
	settings = early.Current()
	held     = settings.Held
	address  = &early.Shared.Unread
)

func init() {
	for _, name := range []string{"init-variable", "init-element", "init-call", "init-pointer", "clean-init-address"} {
		P(name, func() pair { return pair{func() {}, func() {}} })
	}
}
