module github.com/rpt/rpt

go 1.26.0

require (
	github.com/dave/dst v0.28.0 // indirect
	github.com/rogpeppe/go-internal v1.16.0 // indirect
	golang.org/x/tools v0.53.0 // indirect
)
