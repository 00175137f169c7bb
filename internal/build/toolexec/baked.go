package toolexec

import (
	"fmt"
	"os"
	"strconv"
	"strings"

	"github.com/rpt/rpt/internal/linked/focus"
	"github.com/rpt/rpt/internal/linked/options"
)

// The build settings that "go version -m" shows for an instrumented binary.
const (
	VersionSetting = "rptinstrument"
	OptionsSetting = "rptinstrument.options"
	FocusSetting   = "rptinstrument.focus" // the number of baked places
)

// baked is what a binary gets of the options. It has the places of a focus, and not the path of its file.
type baked struct {
	options string
	places  []string
}

func (s Settings) focusPath() string {
	o := options.Default()
	if o.Apply(s.Options); o.Focus == options.NoFocus {
		return ""
	}
	return o.Focus
}

// bake also returns a message for each line of the focus file that was skipped.
func (s Settings) bake() (b baked, skipped []string, err error) {
	b.options = strings.TrimSpace(options.Without(s.Options, "focus"))
	path := s.focusPath()
	if path == "" {
		return b, nil, nil
	}
	data, err := os.ReadFile(path)
	if err != nil || len(data) > focus.MaxSize {
		return b, nil, fmt.Errorf("-rpt: bad option focus=%s: want %s", path, focus.WantFile)
	}
	places, problems := focus.Parse(data)
	for _, p := range places {
		b.places = append(b.places, p.String())
	}
	for _, p := range problems[:min(len(problems), 10)] {
		skipped = append(skipped, fmt.Sprintf("%s:%d: skipped %.80q: want %s", path, p.Line, p.Text, focus.WantLine))
	}
	return b, skipped, nil
}

// WithFocusFound returns s with the whole path of its focus file, since the go command runs its tools in other folders.
func (s Settings) WithFocusFound() (Settings, error) {
	path := s.focusPath()
	if path == "" {
		return s, nil
	}
	b, _, err := s.bake()
	if path = absolute(path); strings.ContainsAny(path, " \t") {
		path = `"` + path + `"`
	}
	s.Options = strings.TrimSpace(b.options + " focus=" + path)
	return s, err
}

// withSettings returns a linker's import configuration, with ours among the build settings if it has any.
func withSettings(config, version string, b baked) string {
	const verb, sentinel = "modinfo ", 16 // bytes at each end of the text
	before, rest, _ := strings.Cut(config, "\n"+verb)
	quoted, after, _ := strings.Cut(rest, "\n")
	info, err := strconv.Unquote(quoted)
	if err != nil || len(info) <= 2*sentinel {
		return config
	}
	settings := "build\t" + VersionSetting + "=" + settingValue(version) + "\n"
	if b.options != "" {
		settings += "build\t" + OptionsSetting + "=" + settingValue(b.options) + "\n"
	}
	if len(b.places) > 0 {
		settings += fmt.Sprintf("build\t%s=%d\n", FocusSetting, len(b.places))
	}
	end := len(info) - sentinel
	return before + "\n" + verb + strconv.Quote(info[:end]+settings+info[end:]) + "\n" + after
}

func settingValue(text string) string {
	if strings.ContainsAny(text, " \t\r\n\"`") {
		return strconv.Quote(text)
	}
	return text
}
