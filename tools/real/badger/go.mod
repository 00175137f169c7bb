module github.com/rpt/rpt/tools/real/badger

go 1.26.0

require (
	github.com/dgraph-io/badger v1.5.4
	github.com/rpt/rpt/tools/real/load v0.0.0
)

require (
	github.com/AndreasBriese/bbloom v0.0.0-20190825152654-46b345b51c96 // indirect
	github.com/dgryski/go-farm v0.0.0-20240924180020-3414d57e47da // indirect
	github.com/golang/protobuf v1.5.4 // indirect
	github.com/pkg/errors v0.9.1 // indirect
	github.com/stretchr/testify v1.12.1 // indirect
	golang.org/x/net v0.65.0 // indirect
	golang.org/x/sys v0.51.0 // indirect
	google.golang.org/protobuf v1.33.0 // indirect
)

replace github.com/rpt/rpt/tools/real/load => ../load
