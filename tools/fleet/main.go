// Command fleet runs several instrumented copies of the example service under load on loopback,
// has Prometheus scrape them, and ends with their merged report. From the repository's root:
//
//	go run -C tools ./fleet [flags]
package main

import (
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"time"

	"github.com/rpt/rpt/tools/internal/launch"
)

var (
	copies   = flag.Int("copies", 3, "how many copies of the service to run")
	duration = flag.Duration("for", 30*time.Second, "how long to keep them busy")
	options  = flag.String("rpt", "profile=field budget=5% period=10s", "their `options`")
	page     = flag.String("html", "", "also write the report as a page to this `file`")
)

func main() {
	log.SetFlags(0)
	flag.Parse()
	if err := run(); err != nil {
		log.Fatal("fleet: ", err)
	}
}

func run() error {
	if _, err := exec.LookPath("prometheus"); err != nil {
		return errors.New("prometheus is not in PATH; on Debian: apt-get install prometheus")
	}
	if err := launch.EnterRoot(); err != nil {
		return err
	}
	dir, err := os.MkdirTemp("", "rptinstrument-fleet-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	log.Print("building")
	tool, err := launch.Tool(dir)
	if err != nil {
		return err
	}
	service, races := filepath.Join(dir, "shop"), filepath.Join(dir, "races.jsonl")
	if err := launch.Run(exec.Command(tool, "build", "-o", service, "./testprograms/service")); err != nil {
		return err
	}
	if err := operate(dir, service, fmt.Sprintf("%s json='%s'", *options, races)); err != nil {
		return err
	}
	reports := [][]string{{"report", races}}
	if *page != "" {
		reports = append(reports, []string{"report", "-format", "html", "-o", *page, races})
	}
	for _, args := range reports {
		report := exec.Command(tool, args...)
		report.Stdout, report.Stderr = os.Stdout, os.Stderr
		if err := report.Run(); err != nil && report.ProcessState.ExitCode() != 66 {
			return err
		}
	}
	return nil
}

// operate runs the services and Prometheus, and stops them again.
func operate(dir, service, options string) error {
	var addresses []string
	for range *copies {
		cmd := launch.Command(options, service)
		address, err := launch.Server(cmd)
		if err != nil {
			return err
		}
		defer stop(cmd)
		addresses = append(addresses, address)
	}
	prometheus, address, err := startPrometheus(dir, addresses)
	if err != nil {
		return err
	}
	defer stop(prometheus)
	log.Printf("%d copies with RPT=%q, under load for %v", *copies, options, *duration)
	buy(addresses)
	for _, q := range []string{"sum(rpt_enabled)", "sum(rpt_sampled_events_total) / sum(rpt_events_total)", "sum(rpt_race_occurrences_total)"} {
		value, err := query(address, q)
		if err != nil {
			return err
		}
		log.Printf("Prometheus: %s = %s", q, value)
	}
	return nil
}

func stop(cmd *exec.Cmd) {
	if cmd.Process.Signal(os.Interrupt) == nil {
		_ = cmd.Wait() // the report tells how it went
	}
}

func startPrometheus(dir string, targets []string) (*exec.Cmd, string, error) {
	list, err := json.Marshal(targets)
	if err != nil {
		return nil, "", err
	}
	config := filepath.Join(dir, "prometheus.yml")
	text := fmt.Sprintf("global: {scrape_interval: 1s}\nscrape_configs: [{job_name: shop, static_configs: [{targets: %s}]}]\n", list)
	if err := os.WriteFile(config, []byte(text), 0o666); err != nil {
		return nil, "", err
	}
	free, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, "", err
	}
	free.Close()
	address := free.Addr().String()
	cmd := exec.Command("prometheus", "--config.file="+config, "--web.listen-address="+address, "--storage.tsdb.path="+filepath.Join(dir, "data"))
	return cmd, address, cmd.Start()
}

// buy keeps each service busy with a few customers.
func buy(addresses []string) {
	const customers = 8
	ctx, cancel := context.WithTimeout(context.Background(), *duration)
	defer cancel()
	client := &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: customers}, Timeout: 5 * time.Second}
	var wg sync.WaitGroup
	for c := range customers * len(addresses) {
		wg.Go(func() {
			for i := c; ctx.Err() == nil; i += 7 {
				reply, err := client.Post(fmt.Sprintf("http://%s/buy/%d", addresses[c%len(addresses)], i%100), "", nil)
				if err != nil {
					log.Print(err)
					return
				}
				_, _ = io.Copy(io.Discard, reply.Body) // only to reuse the connection
				reply.Body.Close()
			}
		})
	}
	wg.Wait()
}

func query(address, expression string) (string, error) {
	reply, err := http.Get("http://" + address + "/api/v1/query?query=" + url.QueryEscape(expression))
	if err != nil {
		return "", err
	}
	defer reply.Body.Close()
	var answer struct {
		Data struct {
			Result []struct{ Value [2]json.Number }
		}
	}
	if err := json.NewDecoder(reply.Body).Decode(&answer); err != nil {
		return "", err
	}
	if len(answer.Data.Result) == 0 {
		return "", errors.New("nothing has been scraped yet; give -for more time")
	}
	return answer.Data.Result[0].Value[1].String(), nil
}
