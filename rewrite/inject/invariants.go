//go:build rptinvariants

package inject

// A tool that is built with the tag gives it to the runtime that it adds.
func init() { buildTags = append(buildTags, "rptinvariants") }
