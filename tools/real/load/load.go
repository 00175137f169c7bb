// Package load paces the drivers: steady work at intervals, and administration at fixed points of the run.
package load

import (
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"strconv"
	"sync"
	"time"
)

// A Run is one execution of a driver.
type Run struct {
	// Dir is a temporary directory that Main removes.
	Dir string

	length time.Duration
	tasks  []func(start time.Time)
}

// Main calls drive with a run of as many seconds as the first argument says, then prints "done".
func Main(drive func(*Run)) {
	seconds := 0
	if len(os.Args) > 1 {
		seconds, _ = strconv.Atoi(os.Args[1])
	}
	if seconds <= 0 {
		fmt.Fprintln(os.Stderr, "usage:", os.Args[0], "seconds")
		os.Exit(2)
	}
	dir := Must(os.MkdirTemp("", "driver"))
	defer os.RemoveAll(dir)
	drive(&Run{Dir: dir, length: time.Duration(seconds) * time.Second})
	fmt.Println("done")
}

// Every schedules f, with a count of its calls, after each pause until the run ends.
func (r *Run) Every(pause time.Duration, f func(n int)) {
	r.tasks = append(r.tasks, func(start time.Time) {
		for n := 0; time.Since(start)+pause < r.length; n++ {
			time.Sleep(pause)
			f(n)
		}
	})
}

// At schedules f, with a count of its calls, at these percentages of the run.
func (r *Run) At(percents []int, f func(n int)) {
	r.tasks = append(r.tasks, func(start time.Time) {
		for n, percent := range percents {
			time.Sleep(r.length*time.Duration(percent)/100 - time.Since(start))
			f(n)
		}
	})
}

// Play runs each scheduled task in a goroutine of its own and waits for them.
// The tasks share no lock, which would order their accesses and hide races.
func (r *Run) Play() {
	var wg sync.WaitGroup
	start := time.Now()
	for _, task := range r.tasks {
		wg.Go(func() { task(start) })
	}
	wg.Wait()
}

// Check panics on an error that the driver cannot go on after.
func Check(err error) {
	if err != nil {
		panic(err)
	}
}

// Must is Check for a call that also returns a value.
func Must[T any](v T, err error) T {
	Check(err)
	return v
}

// Note prints an error that load can cause, such as a timeout.
func Note(what string, err error) {
	if err != nil {
		fmt.Fprintf(os.Stderr, "%s: %v\n", what, err)
	}
}

// FreeAddr returns an unused loopback address, for servers that must know their port before they listen.
func FreeAddr() string {
	l := Must(net.Listen("tcp", "127.0.0.1:0"))
	defer l.Close()
	return l.Addr().String()
}

// Client returns an HTTP client that has its own connections and uses no proxy.
func Client() *http.Client {
	return &http.Client{Transport: &http.Transport{}, Timeout: 10 * time.Second}
}

// Drain reads and closes a response.
func Drain(resp *http.Response, err error) {
	if err == nil {
		_, err = io.Copy(io.Discard, resp.Body)
		resp.Body.Close()
		if resp.StatusCode >= http.StatusInternalServerError || resp.StatusCode == http.StatusBadRequest {
			err = fmt.Errorf("%s: %s", resp.Request.URL.Path, resp.Status)
		}
	}
	Note("http", err)
}
