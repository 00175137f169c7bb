module github.com/rpt/rpt/tools/real/load

go 1.26.0
