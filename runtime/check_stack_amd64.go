package runtime

import "github.com/rpt/rpt/internal/linked/live"

// rptFollow is the usual course of [checker.followFrames] for the running goroutine, and reports whether this was one.
//
//go:noescape
func rptFollow(c *checker, fp uintptr) bool

// rptRecallOuter is the usual course of [outerFrame], and then of [checker.recall] for that frame's return address. It is 0 if this was not one.
//
//go:noescape
func rptRecallOuter(c *checker, fp uintptr) live.Context
