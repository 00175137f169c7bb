//go:build rpttape

package inject

func init() { buildTags = append(buildTags, "rpttape") }
