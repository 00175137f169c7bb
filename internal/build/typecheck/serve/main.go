// Command serve answers one request of package typecheck, in gob on standard input and output.
package main

import (
	"encoding/gob"
	"fmt"
	"os"

	"github.com/rpt/rpt/internal/build/typecheck"
)

func main() {
	if err := serve(); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func serve() error {
	var request typecheck.Request
	if err := gob.NewDecoder(os.Stdin).Decode(&request); err != nil {
		return err
	}
	response, err := typecheck.Do(&request)
	if err != nil {
		return err
	}
	return gob.NewEncoder(os.Stdout).Encode(response)
}
