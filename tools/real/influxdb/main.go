// Runs an InfluxDB server with agents that write points and dashboards that query them,
// and an operator who reads its diagnostics, changes users and policies, backs up and drops data.
package main

import (
	"fmt"
	"io"
	"math/rand/v2"
	"net/url"
	"strings"
	"time"

	"github.com/rpt/rpt/tools/real/load"
)

var databases = []string{"hosts", "apps"}

func main() { load.Main(drive) }

func drive(r *load.Run) {
	server := start(r.Dir)
	base := "http://" + server.api.Addr().String()
	session := func() func(db string, statements ...string) {
		web := load.Client()
		return func(db string, statements ...string) {
			for _, q := range statements {
				load.Drain(web.PostForm(base+"/query", url.Values{"db": {db}, "q": {q}}))
			}
		}
	}
	session()("", "CREATE DATABASE hosts", "CREATE DATABASE apps WITH DURATION 1d NAME day",
		"CREATE CONTINUOUS QUERY rollup ON hosts BEGIN SELECT mean(value) INTO cpu_5s FROM cpu GROUP BY time(5s), host END")

	for _, db := range databases {
		for agent := range 2 {
			web := load.Client()
			r.Every(125*time.Millisecond, func(n int) {
				load.Drain(web.Post(base+"/write?db="+db, "text/plain", points(agent, n)))
			})
		}
		list := session()
		r.Every(25*time.Millisecond, func(n int) {
			list(db, fmt.Sprintf("SHOW SERIES FROM job WHERE host = 'host%d' AND state != 'failed' LIMIT 10", n%2))
		})
		for _, panel := range panels {
			ask := session()
			r.Every(time.Second, func(int) { ask(db, panel) })
		}
	}

	// An agent that was offline sends old points, which fall into new shards and out of order.
	late := load.Client()
	r.At([]int{18, 38, 58, 78}, func(n int) {
		var lines strings.Builder
		for i := range 200 {
			age := time.Duration(i) * 10 * time.Millisecond
			if i%10 == 0 {
				age = time.Duration(n+1) * 8 * 24 * time.Hour
			}
			fmt.Fprintf(&lines, "cpu,host=host%d,unit=%d,release=0 value=0.5,load%d=1 %d\n", i%3, i%5, n, time.Now().Add(-age).UnixNano())
		}
		load.Drain(late.Post(base+"/write?db=hosts", "text/plain", strings.NewReader(lines.String())))
	})

	admin := func(percents []int, db string, statements ...string) {
		ask := session()
		r.At(percents, func(int) { ask(db, statements...) })
	}
	admin([]int{15, 40, 65, 90}, "hosts", "SHOW STATS", "SHOW DIAGNOSTICS", "SHOW QUERIES", "SHOW SHARDS", "SHOW SERIES LIMIT 10")
	admin([]int{20, 70}, "apps", "CREATE USER viewer WITH PASSWORD 'example'", "GRANT READ ON apps TO viewer", "SHOW USERS", "DROP USER viewer")
	admin([]int{30}, "apps", "ALTER RETENTION POLICY day ON apps DURATION 2d")
	admin([]int{45, 80}, "hosts", "DELETE FROM mem WHERE time < now() - 3s", "DROP SERIES FROM disk WHERE host = 'host0'")
	admin([]int{68}, "hosts", "DROP SHARD 3")
	admin([]int{50, 85}, "apps", "DROP DATABASE apps", "CREATE DATABASE apps WITH DURATION 1d NAME day")
	admin([]int{42}, "apps", "DROP MEASUREMENT net")
	web := load.Client()
	r.At([]int{10, 35, 60, 85}, func(int) {
		for _, page := range []string{"/ping", "/debug/vars"} {
			load.Drain(web.Get(base + page))
		}
	})
	r.At([]int{25, 75}, func(int) {
		for _, id := range server.store.ShardIDs() {
			load.Note("back up", server.store.BackupShard(id, time.Time{}, io.Discard))
		}
	})
	r.Play()
	server.stop()
}

var panels = []string{
	"SELECT mean(value) FROM cpu WHERE time > now() - 10s GROUP BY time(1s), host",
	"SELECT last(value) FROM mem WHERE time > now() - 10s GROUP BY host",
	"SELECT max(value), sum(total) FROM net WHERE host = 'host1' AND time > now() - 10s",
	"SELECT * FROM disk WHERE time > now() - 10s ORDER BY time DESC LIMIT 20",
	"SHOW TAG VALUES WITH KEY = host",
	"SHOW MEASUREMENTS",
	"SHOW FIELD KEYS",
	"SHOW TAG KEYS",
}

func points(agent, n int) io.Reader {
	var lines strings.Builder
	for _, measurement := range []string{"cpu", "mem", "disk", "net"} {
		for unit := range 5 {
			// The release changes now and then, which starts new series.
			fmt.Fprintf(&lines, "%s,host=host%d,unit=%d,release=%d value=%f,total=%di\n",
				measurement, agent, unit, (n+30*agent)/60, rand.Float64(), n)
		}
	}
	fmt.Fprintf(&lines, "job,host=host%d,id=%d,state=ended seconds=%f\n", agent, n, rand.Float64())
	return strings.NewReader(lines.String())
}
