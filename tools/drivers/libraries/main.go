// Command libraries puts public libraries to work, for the benchmark. It is called like the workloads:
//
//	libraries toml|yaml|btree|decimal|grpc SCALE
package main

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"strconv"

	"github.com/BurntSushi/toml"
	"github.com/google/btree"
	"github.com/shopspring/decimal"
	"go.yaml.in/yaml/v3"
)

var jobs = map[string]func(scale float64) int{"toml": tomlJob, "yaml": yamlJob, "btree": btreeJob, "decimal": decimalJob, "grpc": grpcJob}

func main() {
	if len(os.Args) != 3 || jobs[os.Args[1]] == nil {
		fmt.Fprintln(os.Stderr, "usage: libraries toml|yaml|btree|decimal|grpc SCALE")
		os.Exit(2)
	}
	fmt.Println(jobs[os.Args[1]](must(strconv.ParseFloat(os.Args[2], 64))))
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

type deployment struct {
	Name     string
	Services []service
}

type service struct {
	Name, Image string
	Replicas    int
	Weight      float64
	Ports       []int
	Labels      map[string]string
}

func newDeployment() deployment {
	d := deployment{Name: "shop"}
	for i := range 40 {
		d.Services = append(d.Services, service{
			Name: fmt.Sprint("service-", i), Image: fmt.Sprint("example/image:1.", i), Replicas: i % 7, Weight: float64(i) / 8,
			Ports: []int{80, 443, 8000 + i}, Labels: map[string]string{"team": "payments", "tier": fmt.Sprint("tier ", i%3)},
		})
	}
	return d
}

// roundTrips writes a document and reads it back.
func roundTrips(rounds float64, marshal func(any) ([]byte, error), unmarshal func([]byte, any) error) (sum int) {
	d := newDeployment()
	for range int(rounds) {
		text := must(marshal(d))
		d = deployment{}
		must(0, unmarshal(text, &d))
		sum += len(d.Services) + bytes.Count(text, []byte("\n"))
	}
	return sum
}

func tomlJob(scale float64) int { return roundTrips(300*scale, toml.Marshal, toml.Unmarshal) }
func yamlJob(scale float64) int { return roundTrips(300*scale, yaml.Marshal, yaml.Unmarshal) }

// btreeJob keeps a tree of about 50,000 keys.
func btreeJob(scale float64) (sum int) {
	tree, dice := btree.NewOrderedG[int](16), rand.New(rand.NewPCG(1, 2))
	for range int(600_000 * scale) {
		tree.ReplaceOrInsert(dice.IntN(100_000))
		tree.Delete(dice.IntN(100_000))
		from := dice.IntN(100_000)
		tree.AscendRange(from, from+10, func(key int) bool { sum += key % 7; return true })
	}
	return sum
}

// decimalJob prices orders.
func decimalJob(scale float64) (sum int) {
	tax, parts := decimal.RequireFromString("1.0825"), decimal.NewFromInt(3)
	for i := range int(300_000 * scale) {
		price := must(decimal.NewFromString(fmt.Sprintf("%d.%02d", i%5000, i%100)))
		sum += len(price.Mul(decimal.NewFromInt(int64(i%9 + 1))).Mul(tax).Div(parts).Round(2).String())
	}
	return sum
}
