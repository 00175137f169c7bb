// Package early starts a goroutine before package main's variables are initialised, for the probes named "init-".
package early

import (
	"os"
	"time"
)

// Settings is what the goroutine writes to.
type Settings struct{ Direct, Element, Called, Held, Unread int }

// Shared is read by the initialisers of package main.
var Shared Settings

// Current returns the address of Shared.
//
//go:noinline
func Current() *Settings { return &Shared }

func init() {
	if len(os.Args) < 3 {
		return
	}
	field := map[string]*int{
		"init-variable": &Shared.Direct, "init-element": &Shared.Element, "init-call": &Shared.Called,
		"init-pointer": &Shared.Held, "clean-init-address": &Shared.Unread,
	}[os.Args[1]]
	if field == nil {
		return
	}
	const pause = 10 * time.Millisecond
	if os.Args[2] == "ab" {
		time.AfterFunc(pause, func() { *field = 1 })
	} else {
		go func() { *field = 1 }()
		time.Sleep(pause)
	}
}
