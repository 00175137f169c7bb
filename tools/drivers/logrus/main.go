// Command logrus logs each request, while an operator turns detailed logging on and later off.
//
// In v1.4.2 an entry reads the logger's ReportCaller without the lock that SetReportCaller holds.
// In v1.5.0 it takes the lock.
package main

import (
	"io"

	"github.com/sirupsen/logrus"

	"github.com/rpt/rpt/tools/drivers/traffic"
)

func main() {
	logger := logrus.New()
	logger.SetOutput(io.Discard)
	logger.SetFormatter(new(logrus.JSONFormatter))
	run := traffic.Start(func(r *traffic.Request) {
		entry := logger.WithFields(logrus.Fields{"request": r.ID, "user": r.User})
		entry.Debugf("%d items", len(r.Items))
		entry.Info("served")
	})
	run.Until(0.4)
	logger.SetLevel(logrus.DebugLevel)
	logger.SetReportCaller(true)
	run.Until(0.6)
	logger.SetLevel(logrus.InfoLevel)
	logger.SetReportCaller(false)
	run.Finish()
}
