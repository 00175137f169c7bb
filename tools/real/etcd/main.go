// Runs a three-member etcd cluster with clients that write, read, watch and hold leases,
// and an operator who monitors, compacts, backs up, moves the leader and restarts a member.
package main

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"path/filepath"
	"strings"
	"sync"
	"time"

	"github.com/coreos/etcd/clientv3"
	"github.com/coreos/etcd/embed"
	"github.com/coreos/pkg/capnslog"

	"github.com/rpt/rpt/tools/real/load"
)

type member struct{ name, peerURL, clientURL string }

func main() { load.Main(drive) }

func drive(r *load.Run) {
	capnslog.SetGlobalLogLevel(capnslog.CRITICAL)
	var members []member
	var peers []string
	for _, name := range []string{"a", "b", "c"} {
		m := member{name, "http://" + load.FreeAddr(), "http://" + load.FreeAddr()}
		members = append(members, m)
		peers = append(peers, m.name+"="+m.peerURL)
	}
	var servers []*embed.Etcd
	for _, m := range members {
		servers = append(servers, m.start(r.Dir, peers))
	}
	for _, s := range servers {
		<-s.Server.ReadyNotify()
	}

	// Clients use the two members that stay up.
	clients := []*clientv3.Client{members[0].dial(), members[1].dial()}
	for i, c := range clients {
		serve(r, c, fmt.Sprintf("/app%d/", i))
		serveV2(r, members[i].clientURL+"/v2/keys/hosts/")
	}
	administer(r, members, clients[0])
	r.At([]int{66}, func(int) {
		servers[2].Close()
		servers[2] = members[2].start(r.Dir, peers)
		<-servers[2].Server.ReadyNotify()
	})
	r.Play()

	for _, c := range clients {
		c.Close()
	}
	var closing sync.WaitGroup
	for _, s := range servers {
		s.Server.HardStop() // or the leader waits for a successor
		closing.Go(s.Close)
	}
	closing.Wait()
}

func (m member) start(dir string, peers []string) *embed.Etcd {
	peer := []url.URL{*load.Must(url.Parse(m.peerURL))}
	client := []url.URL{*load.Must(url.Parse(m.clientURL))}
	cfg := embed.NewConfig()
	cfg.Name, cfg.Dir = m.name, filepath.Join(dir, m.name)
	cfg.LPUrls, cfg.APUrls, cfg.LCUrls, cfg.ACUrls = peer, peer, client, client
	cfg.InitialCluster = strings.Join(peers, ",")
	cfg.SnapCount = 1000 // so that a short run takes snapshots
	return load.Must(embed.StartEtcd(cfg))
}

func (m member) dial() *clientv3.Client {
	return load.Must(clientv3.New(clientv3.Config{Endpoints: []string{m.clientURL}, DialTimeout: 20 * time.Second}))
}

// timed gives each call of f a deadline, because etcd drops proposals during an election.
func timed(what string, f func(ctx context.Context, n int) error) func(int) {
	return func(n int) {
		ctx, cancel := context.WithTimeout(context.Background(), 5*time.Second)
		defer cancel()
		load.Note(what, f(ctx, n))
	}
}

func serve(r *load.Run, c *clientv3.Client, prefix string) {
	key := func(n int) string { return fmt.Sprint(prefix, "config/", n%100) }
	go func() {
		for range c.Watch(c.Ctx(), prefix, clientv3.WithPrefix()) {
		}
	}()
	r.Every(60*time.Millisecond, timed("put", func(ctx context.Context, n int) error {
		_, err := c.Put(ctx, key(n), strings.Repeat("v", 200))
		return err
	}))
	r.Every(40*time.Millisecond, timed("get", func(ctx context.Context, n int) error {
		_, err := c.Get(ctx, key(7*n))
		return err
	}))
	r.Every(250*time.Millisecond, timed("txn", func(ctx context.Context, n int) error {
		lock := prefix + "lock"
		_, err := c.Txn(ctx).If(clientv3.Compare(clientv3.Version(lock), "=", 0)).
			Then(clientv3.OpPut(lock, "held")).
			Else(clientv3.OpDelete(lock), clientv3.OpGet(prefix, clientv3.WithPrefix(), clientv3.WithLimit(20))).Commit()
		return err
	}))
	r.Every(700*time.Millisecond, timed("register", func(ctx context.Context, n int) error {
		lease, err := c.Grant(ctx, 3)
		if err != nil {
			return err
		}
		if _, err := c.Put(ctx, fmt.Sprint(prefix, "service/", n), "up", clientv3.WithLease(lease.ID)); err != nil {
			return err
		}
		if _, err := c.KeepAliveOnce(ctx, lease.ID); err != nil {
			return err
		}
		_, err = c.TimeToLive(ctx, lease.ID, clientv3.WithAttachedKeys())
		return err
	}))
}

// serveV2 is a client of the older HTTP API, which this release serves by default.
func serveV2(r *load.Run, dir string) {
	web := load.Client()
	r.Every(200*time.Millisecond, func(n int) {
		key := fmt.Sprint(dir, n%20)
		load.Drain(web.Do(load.Must(http.NewRequest(http.MethodPut, key+"?value=up&ttl=3", nil))))
		load.Drain(web.Get(dir + "?recursive=true"))
	})
}

func administer(r *load.Run, members []member, c *clientv3.Client) {
	for _, m := range members {
		for _, page := range []string{"/health", "/metrics", "/debug/vars", "/v2/members", "/v2/stats/self", "/v2/stats/leader", "/v2/stats/store"} {
			web := load.Client()
			r.At([]int{10, 20, 35, 45, 60, 85, 95}, func(int) { load.Drain(web.Get(m.clientURL + page)) })
		}
	}
	r.At([]int{25, 75}, timed("compact", func(ctx context.Context, _ int) error {
		status, err := c.Status(ctx, members[0].clientURL)
		if err != nil {
			return err
		}
		if _, err := c.Compact(ctx, max(1, status.Header.Revision-20)); err != nil {
			return err
		}
		_, err = c.Defragment(ctx, members[0].clientURL)
		return err
	}))
	r.At([]int{45, 90}, timed("back up", func(ctx context.Context, _ int) error {
		snapshot, err := c.Snapshot(ctx)
		if err != nil {
			return err
		}
		defer snapshot.Close()
		_, err = io.Copy(io.Discard, snapshot)
		return err
	}))
	r.At([]int{52}, timed("move leader", func(ctx context.Context, _ int) error {
		list, err := c.MemberList(ctx)
		if err != nil {
			return err
		}
		status, err := c.Status(ctx, members[0].clientURL)
		if err != nil {
			return err
		}
		target := status.Header.MemberId
		if target == status.Leader {
			if status, err = c.Status(ctx, members[1].clientURL); err != nil {
				return err
			}
			target = status.Header.MemberId
		}
		for _, m := range list.Members {
			if m.ID == status.Leader {
				leader := member{clientURL: m.ClientURLs[0]}.dial()
				defer leader.Close()
				_, err = leader.MoveLeader(ctx, target)
			}
		}
		return err
	}))
}
