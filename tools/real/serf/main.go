// Runs an encrypted Serf cluster that gossips events and answers queries,
// while nodes join, leave and fail, and an operator changes tags and rotates the key.
package main

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"path/filepath"
	"time"

	"github.com/hashicorp/memberlist"
	"github.com/hashicorp/serf/serf"

	"github.com/rpt/rpt/tools/real/load"
)

type node struct {
	*serf.Serf
	addr string
}

func main() { load.Main(drive) }

func key(n byte) []byte { return bytes.Repeat([]byte{n}, 16) }

func drive(r *load.Run) {
	var nodes []node
	for i := range 5 {
		nodes = append(nodes, start(r.Dir, fmt.Sprint("node", i), nodes))
	}
	for _, n := range nodes {
		r.Every(300*time.Millisecond, func(i int) {
			load.Note("event", n.UserEvent("deploy", fmt.Append(nil, n.addr, " ", i), false))
		})
		r.Every(400*time.Millisecond, func(int) { n.query() })
		r.Every(5*time.Millisecond, func(int) { n.route() })
	}
	r.At([]int{10, 35, 60, 85}, func(int) {
		for _, n := range nodes {
			load.Must(json.Marshal([]any{n.Stats(), n.LocalMember(), n.Members(), n.State()}))
		}
	})
	r.At([]int{20, 45, 70}, func(i int) {
		load.Note("tags", nodes[1+i].SetTags(map[string]string{"role": "web", "release": fmt.Sprint(i + 2)}))
	})
	var extra node
	r.At([]int{15, 30, 50, 65}, func(i int) {
		switch i {
		case 0, 2:
			extra = start(r.Dir, fmt.Sprint("extra", i), nodes)
		case 1:
			load.Note("leave", extra.Leave())
			load.Check(extra.Shutdown())
		case 3: // a crash, which the others must detect
			load.Check(extra.Shutdown())
		}
	})
	r.At([]int{92}, func(int) { load.Note("remove", nodes[0].RemoveFailedNode("extra2")) })
	r.At([]int{55}, func(int) {
		keys, next := nodes[0].KeyManager(), base64.StdEncoding.EncodeToString(key(2))
		_, err := keys.InstallKey(next)
		if err == nil {
			_, err = keys.UseKey(next)
		}
		if err == nil {
			_, err = keys.ListKeys()
		}
		load.Note("rotate", err)
	})
	r.Play()
	for _, n := range nodes {
		load.Check(n.Shutdown())
	}
}

func start(dir, name string, cluster []node) node {
	events := make(chan serf.Event, 256)
	cfg := serf.DefaultConfig()
	cfg.NodeName, cfg.EventCh, cfg.LogOutput = name, events, io.Discard
	cfg.Tags = map[string]string{"role": "web", "release": "1"}
	cfg.SnapshotPath = filepath.Join(dir, name)
	gossip := memberlist.DefaultLANConfig()
	gossip.BindAddr, gossip.BindPort = "127.0.0.1", 0
	gossip.AdvertiseAddr, gossip.AdvertisePort = "127.0.0.1", 0
	gossip.LogOutput = io.Discard
	gossip.Keyring = load.Must(memberlist.NewKeyring(nil, key(1)))
	cfg.MemberlistConfig = gossip
	s := load.Must(serf.Create(cfg))
	go func() {
		for {
			select {
			case e := <-events:
				if q, ok := e.(*serf.Query); ok {
					_ = q.Respond([]byte(name)) // fails if the query has expired
				}
			case <-s.ShutdownCh():
				return
			}
		}
	}()
	if len(cluster) > 0 {
		_, err := s.Join([]string{cluster[0].addr}, true)
		load.Note("join", err)
	}
	return node{s, fmt.Sprint("127.0.0.1:", s.LocalMember().Port)}
}

func (n node) query() {
	params := n.DefaultQueryParams()
	params.FilterTags, params.RequestAck, params.Timeout = map[string]string{"role": "web"}, true, time.Second
	resp, err := n.Query("uptime", nil, params)
	load.Note("query", err)
	if err == nil {
		for range resp.ResponseCh() {
		}
	}
}

// route finds the nearest live member, as a load balancer would.
func (n node) route() (nearest string) {
	here, best := load.Must(n.GetCoordinate()), time.Hour
	for _, m := range n.Members() {
		if there, ok := n.GetCachedCoordinate(m.Name); ok && m.Status == serf.StatusAlive && m.Tags["role"] == "web" {
			if d := here.DistanceTo(there); d < best {
				nearest, best = m.Name, d
			}
		}
	}
	return nearest
}
