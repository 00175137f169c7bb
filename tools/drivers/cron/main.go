// Command cron runs scheduled jobs beside its requests, some of which ask for the schedule.
// At shutdown it stops the jobs first.
//
// In v1.2.0 Stop writes the flag that Entries reads, with no lock. In v3.0.1 a mutex guards it.
package main

import (
	"log"
	"sync/atomic"

	"github.com/robfig/cron"

	"github.com/rpt/rpt/tools/drivers/traffic"
)

func main() {
	var pending atomic.Int64
	jobs := cron.New()
	for _, schedule := range []string{"@every 2s", "*/10 * * * * *", "@hourly"} {
		if err := jobs.AddFunc(schedule, func() { pending.Store(0) }); err != nil {
			log.Fatal(err)
		}
	}
	jobs.Start()
	run := traffic.Start(func(r *traffic.Request) {
		pending.Add(int64(len(r.Items)))
		if r.ID%50 == 0 {
			for _, job := range jobs.Entries() {
				r.Items = append(r.Items, traffic.Item{Name: job.Next.String()})
			}
		}
	})
	run.Until(0.98)
	jobs.Stop()
	run.Finish()
}
