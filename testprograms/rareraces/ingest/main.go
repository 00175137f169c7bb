// Command ingest is a message pipeline whose races are as rare as real ones. Each file race_*.go holds one.
//
//	ingest serve racy|fixed        listens on loopback, prints its address, and ends on SIGTERM
//	ingest load ADDR PID SECONDS   is the producers and the operator; it ends the service
package main

import (
	"log"
	"os"
	"strconv"
	"sync"
	"time"
)

var fixed = len(os.Args) > 2 && os.Args[2] == "fixed"

// lockIfFixed takes a lock that the racy service forgets, and returns the function that gives it back.
func lockIfFixed(l sync.Locker) (unlock func()) {
	if !fixed {
		return func() {}
	}
	l.Lock()
	return l.Unlock
}

func must[T any](v T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return v
}

func main() {
	log.SetFlags(0)
	switch args := os.Args[1:]; {
	case len(args) == 2 && args[0] == "serve" && (fixed || args[1] == "racy"):
		serve()
	case len(args) == 4 && args[0] == "load":
		load(args[1], must(os.FindProcess(must(strconv.Atoi(args[2])))), must(time.ParseDuration(args[3]+"s")))
	default:
		log.Fatal("usage: ingest serve racy|fixed, or ingest load ADDR PID SECONDS")
	}
}
