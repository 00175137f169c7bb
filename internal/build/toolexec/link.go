package toolexec

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/rpt/rpt/internal/linked/options"
	"github.com/rpt/rpt/rewrite"
)

func link(s Settings, c *call) error {
	config, err := c.importConfig()
	if err != nil {
		return err
	}
	var codeFlags []string
	switch suffix := strings.Split(c.value("installsuffix"), "_"); {
	case slices.Contains(suffix, "dynlink"):
		codeFlags = []string{"-dynlink"}
	case slices.Contains(suffix, "shared"):
		codeFlags = []string{"-shared"}
	}
	archive, err := gateArchive(c, config.archives["runtime"], codeFlags...)
	if err != nil {
		return err
	}
	dir, err := c.scratch()
	if err != nil {
		return err
	}
	b, skipped, err := s.bake()
	if err != nil {
		return err
	}
	for _, message := range skipped {
		fmt.Println("rptinstrument:", message)
	}
	config.text = withSettings(config.text, s.Version, b)
	if err := c.addPackage(config, dir, rewrite.GatePath, archive); err != nil {
		return err
	}
	build, _, _ := strings.Cut(c.value("buildid"), "/")
	if slices.Contains(c.flags, "testing.testBinary=1") {
		b.options = options.ForTests + " " + b.options
	}
	standard, err := standardPackages(c.goroot(), slices.Collect(maps.Keys(config.archives)))
	if err != nil {
		return err
	}
	c.flags = append(c.flags, "-X=runtime.rptDefaults="+b.options, "-X=runtime.rptFocus="+strings.Join(b.places, "\n"),
		"-X=runtime.rptBuild="+build, "-X=runtime.rptStandard="+strings.Join(standard, " "))
	return c.run()
}
