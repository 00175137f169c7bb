// The versions are old on purpose: each has a data race that was fixed later.
module github.com/rpt/rpt/tools/drivers

go 1.26.0

require (
	github.com/jellydator/ttlcache/v3 v3.3.0
	github.com/robfig/cron v1.2.0
	github.com/sirupsen/logrus v1.4.2
)

require (
	github.com/konsorten/go-windows-terminal-sequences v1.0.1 // indirect
	golang.org/x/sync v0.8.0 // indirect
	golang.org/x/sys v0.0.0-20190422165155-953cdadca894 // indirect
)
