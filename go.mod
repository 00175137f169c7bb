module github.com/rpt/rpt

go 1.26.0

require (
	github.com/dave/dst v0.27.3
	github.com/prometheus/client_golang v1.0.0
	github.com/rogpeppe/go-internal v1.11.0
	golang.org/x/arch v0.2.0
	golang.org/x/mod v0.9.0
	golang.org/x/sys v0.0.0-20220722155257-8c9f86f7a55f
	golang.org/x/term v0.1.0
	golang.org/x/text v0.3.7
	golang.org/x/tools v0.1.12
)

require (
	github.com/beorn7/perks v1.0.0 // indirect
	github.com/golang/protobuf v1.3.1 // indirect
	github.com/matttproud/golang_protobuf_extensions v1.0.1 // indirect
	github.com/prometheus/client_model v0.0.0-20190129233127-fd36f4220a90 // indirect
	github.com/prometheus/common v0.4.1 // indirect
	github.com/prometheus/procfs v0.0.2 // indirect
)
