package main

import (
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/influxdata/influxdb/coordinator"
	"github.com/influxdata/influxdb/influxql"
	"github.com/influxdata/influxdb/models"
	"github.com/influxdata/influxdb/monitor"
	"github.com/influxdata/influxdb/services/continuous_querier"
	"github.com/influxdata/influxdb/services/httpd"
	"github.com/influxdata/influxdb/services/meta"
	"github.com/influxdata/influxdb/tsdb"
	_ "github.com/influxdata/influxdb/tsdb/engine"

	"github.com/rpt/rpt/tools/real/load"
)

// A server is the parts of influxd that store and query, joined as its package run joins them.
// That package needs a collectd module that we cannot fetch.
type server struct {
	store    *tsdb.Store
	writer   *coordinator.PointsWriter
	executor *influxql.QueryExecutor
	api      *httpd.Service
	opened   []service
}

type service interface {
	SetLogOutput(io.Writer)
	Open() error
	Close() error
}

func start(dir string) *server {
	s := new(server)
	metaCfg := meta.NewConfig()
	metaCfg.Dir = filepath.Join(dir, "meta")
	load.Check(os.Mkdir(metaCfg.Dir, 0o700))
	catalog := meta.NewClient(metaCfg)

	data := tsdb.NewConfig()
	data.Dir, data.WALDir = filepath.Join(dir, "data"), filepath.Join(dir, "wal")
	data.CacheSnapshotMemorySize = 128 << 10 // so that a short run writes and compacts files
	s.store = tsdb.NewStore(data.Dir)
	s.store.EngineOptions.Config = data

	s.writer = coordinator.NewPointsWriter()
	s.writer.TSDBStore, s.writer.MetaClient = s.store, catalog

	monitorCfg := monitor.NewConfig()
	monitorCfg.StoreEnabled = false
	stats := monitor.New(s, monitorCfg)

	s.executor = influxql.NewQueryExecutor()
	s.executor.SetLogOutput(io.Discard)
	s.executor.StatementExecutor = &coordinator.StatementExecutor{
		MetaClient:   catalog,
		TaskManager:  s.executor.TaskManager,
		TSDBStore:    coordinator.LocalTSDBStore{Store: s.store},
		Monitor:      stats,
		PointsWriter: s.writer,
	}

	rollups := continuous_querier.NewService(continuous_querier.NewConfig())
	rollups.MetaClient, rollups.QueryExecutor = catalog, s.executor

	apiCfg := httpd.NewConfig()
	apiCfg.BindAddress, apiCfg.LogEnabled = "127.0.0.1:0", false
	s.api = httpd.NewService(apiCfg)
	h := s.api.Handler
	h.MetaClient, h.QueryExecutor, h.Monitor, h.PointsWriter = catalog, s.executor, stats, s.writer
	h.QueryAuthorizer, h.WriteAuthorizer = meta.NewQueryAuthorizer(catalog), meta.NewWriteAuthorizer(catalog)

	s.opened = []service{catalog, s.store, s.writer, stats, rollups, s.api}
	for _, part := range s.opened {
		part.SetLogOutput(io.Discard)
		load.Check(part.Open())
	}
	return s
}

// Statistics is what the monitor reports.
func (s *server) Statistics(tags map[string]string) []models.Statistic {
	return slices.Concat(s.executor.Statistics(tags), s.store.Statistics(tags), s.writer.Statistics(tags), s.api.Statistics(tags))
}

func (s *server) stop() {
	for _, part := range slices.Backward(s.opened) {
		load.Check(part.Close())
	}
}
