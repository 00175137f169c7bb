// Command ttlcache keeps its users' sessions in a cache, and updates a gauge from them every five seconds.
//
// In v3.3.0 Range follows the cache's list after it has let go of the lock. In v3.4.1 it takes the lock first.
package main

import (
	"sync/atomic"
	"time"

	"github.com/jellydator/ttlcache/v3"

	"github.com/rpt/rpt/tools/drivers/traffic"
)

var itemsInSessions atomic.Int64

func main() {
	sessions := ttlcache.New(ttlcache.WithTTL[string, int](time.Minute), ttlcache.WithCapacity[string, int](1800))
	go sessions.Start()
	run := traffic.Start(func(r *traffic.Request) {
		if sessions.Get(r.User) == nil {
			sessions.Set(r.User, len(r.Items), ttlcache.DefaultTTL)
		}
	})
	go func() {
		for range time.Tick(5 * time.Second) {
			total := 0
			sessions.Range(func(session *ttlcache.Item[string, int]) bool {
				total += session.Value()
				return true
			})
			itemsInSessions.Store(int64(total))
		}
	}()
	run.Finish()
}
