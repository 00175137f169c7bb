package runtime

import "github.com/rpt/rpt/detector"

type traceRecorder struct{ enabled bool }

var recorder traceRecorder

func (r *traceRecorder) start(path string)                                      {}
func (r *traceRecorder) flush(final bool)                                       {}
func (r *traceRecorder) window()                                                {}
func (r *traceRecorder) ordered(e *entry)                                       {}
func (r *traceRecorder) access(t detector.Thread, e *entry, c detector.Context) {}
