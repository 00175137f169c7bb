package toolexec

import (
	"bytes"
	"cmp"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

// A call is one run of the compiler or linker.
type call struct {
	tool  string
	flags []string
	files []string

	outer outerCall // if another tool has passed the call on
}

func parseCall(tool string, args []string) (*call, error) {
	var all []string
	for _, arg := range args {
		path, ok := strings.CutPrefix(arg, "@")
		if !ok {
			all = append(all, arg)
			continue
		}
		data, err := os.ReadFile(path)
		if err != nil {
			return nil, err
		}
		all = append(all, decodeResponseFile(string(data))...)
	}
	first := len(all)
	for first > 0 && (strings.HasSuffix(all[first-1], ".go") || first == len(all)) {
		first--
	}
	// The files of an overlay may have any names. They follow the last flags that the go command adds.
	if i := slices.Index(all, "-importcfg"); i >= 0 && toolName(tool) == "compile" {
		for first = i; first < len(all) && strings.HasPrefix(all[first], "-"); first++ {
			if slices.Contains([]string{"-importcfg", "-embedcfg", "-asmhdr"}, all[first]) && first+1 < len(all) {
				first++
			}
		}
	}
	return &call{tool: tool, flags: slices.Clip(all[:first]), files: all[first:]}, nil
}

// decodeResponseFile splits a file that has one argument on each line. Newer versions of Go quote some.
func decodeResponseFile(text string) (args []string) {
	unescape := strings.NewReplacer(`\\`, `\`, `\n`, "\n", `\"`, `"`, `\$`, `$`, "\\`", "`")
	for line := range strings.Lines(text) {
		line = strings.TrimRight(line, "\r\n")
		if len(line) > 1 && line[0] == '"' && line[len(line)-1] == '"' {
			line = line[1 : len(line)-1]
		}
		args = append(args, unescape.Replace(line))
	}
	return args
}

func (c *call) has(flag string) bool { return slices.Contains(c.flags, "-"+flag) }

// value returns the last value of a flag, or "".
func (c *call) value(flag string) (value string) {
	for i, arg := range c.flags {
		if rest, ok := strings.CutPrefix(arg, "-"+flag+"="); ok {
			value = rest
		} else if arg == "-"+flag && i+1 < len(c.flags) {
			value = c.flags[i+1]
		}
	}
	return value
}

// set gives a flag a value, in place of any that it has.
func (c *call) set(flag, value string) {
	c.flags = slices.DeleteFunc(slices.Clone(c.flags), func(arg string) bool { return strings.HasPrefix(arg, "-"+flag+"=") })
	if i := slices.Index(c.flags, "-"+flag); i >= 0 {
		c.flags = slices.Delete(c.flags, i, i+2)
	}
	c.flags = append(c.flags, "-"+flag+"="+value)
}

// actionDir returns the folder that the go command has made for the call.
func (c *call) actionDir() string {
	return cmp.Or(c.outer.ActionDir, filepath.Dir(c.value("importcfg")))
}

// scratch returns a folder of ours in the action's own, which the go command trims from paths and removes.
func (c *call) scratch() (string, error) {
	dir := filepath.Join(c.actionDir(), "rpt")
	return dir, os.MkdirAll(dir, 0o777)
}

// work returns the folder that all actions of this run of the go command share.
func (c *call) work() string { return filepath.Dir(c.actionDir()) }

// goroot returns the Go installation, which has its tools in pkg/tool/OS_ARCH.
func (c *call) goroot() string { return filepath.Join(c.tool, "../../../..") }

// once returns the path of a file in dir. If that is missing, build makes it in a folder of its own.
func once(dir, name string, build func(dir string) (string, error)) (string, error) {
	path := filepath.Join(dir, name)
	if _, err := os.Stat(path); err == nil {
		return path, nil
	}
	own, err := os.MkdirTemp(dir, name)
	if err != nil {
		return "", err
	}
	defer os.RemoveAll(own)
	built, err := build(own)
	if err == nil && os.Rename(built, path) != nil {
		_, err = os.Stat(path) // another action may have got there first, with the same bytes
	}
	return path, err
}

// maxCommandLine is what every system allows.
const maxCommandLine = 30 << 10

// output runs the call and returns what it printed.
func (c *call) output() ([]byte, error) {
	args := slices.Concat(c.flags, c.files)
	if len(strings.Join(args, " ")) > maxCommandLine && filepath.Separator == '\\' {
		dir, err := c.scratch()
		if err != nil {
			return nil, err
		}
		path := filepath.Join(dir, "arguments")
		if err := os.WriteFile(path, encodeResponseFile(args, c.value("goversion")), 0o666); err != nil {
			return nil, err
		}
		args = []string{"@" + path}
	}
	return exec.Command(c.tool, args...).CombinedOutput()
}

func encodeResponseFile(args []string, goVersion string) []byte {
	var text bytes.Buffer
	for _, arg := range args {
		if arg = strings.ReplaceAll(arg, `\`, `\\`); strings.HasPrefix(goVersion, "go1.26") {
			fmt.Fprintln(&text, strings.ReplaceAll(arg, "\n", `\n`))
		} else {
			fmt.Fprintf(&text, "\"%s\"\n", strings.ReplaceAll(arg, `"`, `\"`))
		}
	}
	return text.Bytes()
}

// run runs the call and passes on what it printed.
func (c *call) run() error {
	out, err := c.output()
	os.Stdout.Write(out)
	return err
}

// An importConfig is the file that tells a tool where packages are.
type importConfig struct {
	text     string
	archives map[string]string
	aliases  map[string]string
}

func (c *call) importConfig() (*importConfig, error) {
	data, err := os.ReadFile(c.value("importcfg"))
	config := &importConfig{string(data), map[string]string{}, map[string]string{}}
	for line := range strings.Lines(config.text) {
		verb, rest, _ := strings.Cut(strings.TrimSpace(line), " ")
		switch name, value, _ := strings.Cut(rest, "="); verb {
		case "packagefile":
			config.archives[name] = value
		case "importmap":
			config.aliases[name] = value
		}
	}
	return config, err
}

// addPackage makes one more package known to the call.
func (c *call) addPackage(config *importConfig, dir, importPath, archive string) error {
	path := filepath.Join(dir, "importcfg")
	c.set("importcfg", path)
	return os.WriteFile(path, fmt.Appendf(nil, "%s\npackagefile %s=%s\n", config.text, importPath, archive), 0o666)
}
