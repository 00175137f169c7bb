// Runs the Prometheus time series database with scrapers and dashboard queries,
// and an operator who reads its metrics, takes snapshots and deletes series.
package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/tsdb"
	"github.com/prometheus/tsdb/labels"

	"github.com/rpt/rpt/tools/real/load"
)

const targets = 4

func main() { load.Main(drive) }

func drive(r *load.Run) {
	registry := prometheus.NewRegistry()
	// Blocks of seconds instead of hours, so that a short run compacts and expires them.
	db := load.Must(tsdb.Open(filepath.Join(r.Dir, "data"), nil, registry, &tsdb.Options{
		BlockRanges:       tsdb.ExponentialBlockRanges(4000, 3, 3),
		RetentionDuration: 60_000,
	}))
	for target := range targets {
		r.Every(50*time.Millisecond, func(n int) { load.Note("scrape", scrape(db, target, n)) })
	}
	for range 2 {
		r.Every(30*time.Millisecond, func(int) { load.Note("graph", graph(db)) })
	}
	r.At([]int{10, 35, 60, 85}, func(int) {
		load.Must(registry.Gather())
		for _, b := range db.Blocks() {
			load.Must(json.Marshal(b.Meta()))
		}
	})
	r.At([]int{25, 70}, func(int) {
		dir := filepath.Join(r.Dir, "snapshot")
		load.Note("snapshot", db.Snapshot(dir, false)) // this release fails to copy a head that is being written
		load.Check(os.RemoveAll(dir))
	})
	r.At([]int{45, 80}, func(n int) {
		load.Note("delete", db.Delete(0, time.Now().UnixMilli(), labels.NewEqualMatcher("__name__", fmt.Sprint("metric", n))))
	})
	r.At([]int{55, 90}, func(int) { load.Note("clean", db.CleanTombstones()) })
	r.Play()
	load.Check(db.Close())
}

func scrape(db *tsdb.DB, target, n int) error {
	app, now := db.Appender(), time.Now().UnixMilli()
	for i := range 100 {
		// The pod's name changes now and then, as after a deployment.
		series := labels.FromStrings("__name__", fmt.Sprint("metric", i%20), "instance", fmt.Sprint(target),
			"path", fmt.Sprint("/", i/20), "pod", fmt.Sprint((n+30*target)/120))
		if _, err := app.Add(series, now, rand.Float64()); err != nil {
			return errors.Join(err, app.Rollback())
		}
	}
	return app.Commit()
}

func graph(db *tsdb.DB) error {
	now := time.Now().UnixMilli()
	q, err := db.Querier(now-10_000, now)
	if err != nil {
		return err
	}
	defer q.Close()
	if _, err := q.LabelValues("instance"); err != nil {
		return err
	}
	set, err := q.Select(labels.NewEqualMatcher("__name__", fmt.Sprint("metric", rand.IntN(20))),
		labels.NewMustRegexpMatcher("path", "/[0-2]"))
	if err != nil {
		return err
	}
	for set.Next() {
		for it := set.At().Iterator(); it.Next(); {
			it.At()
		}
	}
	return set.Err()
}
