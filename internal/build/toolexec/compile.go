package toolexec

import (
	"cmp"
	"errors"
	"fmt"
	"go/token"
	"go/version"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/rpt/rpt/internal/build/typecheck"
	"github.com/rpt/rpt/rewrite"
	"github.com/rpt/rpt/rewrite/inject"
)

func compile(s Settings, c *call) error {
	path := c.value("p")
	s.noteProgress(path)
	dir, captures := c.sourceDir(), c.takeCaptureFlag()
	if c.has("std") && !c.has("race") {
		c.files = withoutRaceTag(dir, ".go", c.files)
	}
	if c.has("std") && IsRuntime(path) {
		// Hooks may not grow the stack, and without inlining they need more of it than the linker allows.
		// The compiler ignores -N for these packages in the same way.
		c.flags = slices.DeleteFunc(c.flags, inliningFlag.MatchString)
	}
	// At this level calls cost the inliner next to nothing, so refunds would make costs negative, which the compiler cannot store.
	c.flags = slices.DeleteFunc(c.flags, func(flag string) bool { return flag == "-l=4" || flag == "--l=4" })
	switch standard := c.has("std"); {
	case standard && path == "runtime":
		return compileRuntime(c)
	case standard && path == inject.MapsPath && !c.has("race"):
		return compilePatched(c, inject.Maps)
	case standard && IsRuntime(path), c.has("race"), c.value("importcfg") == "": // -race is refused once, for the runtime
		return c.run()
	}
	config, err := c.importConfig()
	if err != nil {
		return err
	}
	prefix, err := c.counterPrefix()
	if err != nil {
		return err
	}
	_, goarch := target()
	request := &typecheck.Request{
		Path: path, Language: c.value("lang"), GOARCH: goarch, Standard: c.has("std"), Archives: config.archives, Aliases: config.aliases,
		Config: rewrite.Config{CounterPrefix: prefix},
	}
	for _, name := range c.files {
		request.Files = append(request.Files, absolute(name))
	}
	request.Config.Watch = s.Watches(strings.TrimSuffix(importPath(), "_test"), dir, request.Standard)
	if how := &request.Config; !request.Standard {
		// The main package that go test writes is nobody's code, and should get no windows.
		how.Aim = !slices.ContainsFunc(c.files, func(name string) bool { return filepath.Base(name) == "_testmain.go" })
		how.Own = isOwn(importPath(), dir)
		if how.Assembly, err = c.assembly(); err != nil {
			return err
		}
		if how.RaceOnly, err = c.raceOnly(dir); err != nil {
			return err
		}
	}
	return compileRewritten(c, config, request, captures)
}

func (s Settings) noteProgress(path string) {
	if file, err := os.OpenFile(s.Progress, os.O_WRONLY|os.O_APPEND, 0); err == nil {
		fmt.Fprintln(file, path)
		file.Close()
	}
}

// compileRewritten compiles the instrumented package. If the compiler refuses what is valid as
// it was written, it leaves the statements at fault unwatched; failing that their functions, and then all of them.
// What it compiles in the end goes to the folder captures, unless that is "".
func compileRewritten(c *call, config *importConfig, request *typecheck.Request, captures string) error {
	// For faulty source, the compiler says it best.
	checkOriginal := sync.OnceValue(func() error {
		out, err := c.output()
		if err != nil {
			os.Stdout.Write(out)
		}
		return err
	})
	how := &request.Config
	for attempt := 0; ; attempt++ {
		response, err := answer(c, request)
		if err != nil || response.Faulty {
			if err := cmp.Or(checkOriginal(), err); err != nil {
				return err
			}
		}
		if response.Unknown != "" {
			return unknownGo(c, errors.New(response.Unknown))
		}
		rewritten, err := withFiles(c, config, &response.Result)
		if err != nil {
			return err
		}
		out, err := rewritten.output()
		if err == nil {
			for _, message := range response.Unwatched {
				fmt.Println("rptinstrument:", message)
			}
			os.Stdout.Write(out)
			if captures != "" {
				if err := c.capture(captures, &response.Result); err != nil {
					return err
				}
			}
			return improveLayout(c, how.Watch)
		}
		if err := checkOriginal(); err != nil {
			return err
		}
		lines := errorLines(out)
		switch first, _, _ := strings.Cut(string(out), "\n"); {
		case !how.Watch:
			return fmt.Errorf("cannot instrument %s; please report this:\n%s", request.Path, out)
		case attempt < 8 && len(lines) > 0:
			retreat(how, lines)
		default:
			fmt.Printf("rptinstrument: cannot watch the accesses of package %s (%s); its synchronisation is still seen\n", request.Path, first)
			how.Watch = false
		}
	}
}

// retreat leaves out the statement on the line of each fault, or if that was tried, its function.
func retreat(how *rewrite.Config, faults []rewrite.Fault) {
	tried := how.Skip
	for _, fault := range faults {
		if slices.ContainsFunc(tried, func(f rewrite.Fault) bool { return f.Position == fault.Position }) {
			how.Avoid = append(how.Avoid, fault)
		} else {
			how.Skip = append(how.Skip, fault)
		}
	}
}

var errorLine = regexp.MustCompile(`(?m)^(.+?):(\d+)(?::\d+)?(?:\[.*\])?: (.*)`)

func errorLines(out []byte) (faults []rewrite.Fault) {
	for _, match := range errorLine.FindAllSubmatch(out, -1) {
		line, _ := strconv.Atoi(string(match[2]))
		faults = append(faults, rewrite.Fault{Position: token.Position{Filename: string(match[1]), Line: line}, Message: string(match[3])})
	}
	return faults
}

func unknownGo(c *call, err error) error {
	return fmt.Errorf("the sources of %s are not the ones expected (%w): use an unmodified Go release, or install a newer rptinstrument", c.value("goversion"), err)
}

// withFiles returns the call that compiles a rewritten package.
func withFiles(c *call, config *importConfig, result *rewrite.Result) (*call, error) {
	if !slices.ContainsFunc(result.Files, func(text []byte) bool { return len(text) > 0 }) {
		return c, nil
	}
	dir, err := c.scratch()
	if err != nil {
		return nil, err
	}
	gate, err := gateArchive(c, "")
	if err != nil {
		return nil, err
	}
	rewritten := &call{tool: c.tool, flags: c.flags}
	for i, text := range result.Files {
		if err := rewritten.addFile(dir, inject.Source{Name: c.files[i], Text: text}); err != nil {
			return nil, err
		}
	}
	// Hooks need Go 1.21. Up to there a higher version only allows more; loop variables changed in 1.22.
	if lang := c.value("lang"); lang != "" && version.Compare(lang, "go1.21") < 0 {
		rewritten.set("lang", "go1.21")
	}
	if result.Counter != "" && c.value("coveragecfg") == "" {
		if err := rewritten.markCounter(dir, result.Counter); err != nil {
			return nil, err
		}
	}
	return rewritten, rewritten.addPackage(config, dir, rewrite.GatePath, gate)
}

// addFile adds a file to the call. If that has a text, it is first written to dir.
func (c *call) addFile(dir string, source inject.Source) error {
	if len(source.Text) == 0 {
		c.files = append(c.files, source.Name)
		return nil
	}
	path := filepath.Join(dir, filepath.Base(source.Name))
	for slices.Contains(c.files, path) { // the files of an overlay may have any names
		path += "_"
	}
	c.files = append(c.files, path)
	return os.WriteFile(path, source.Text, 0o666)
}

func compileRuntime(c *call) error {
	goos, goarch := target()
	if c.has("race") {
		return ErrRace
	}
	if goarch == "wasm" || goos == "plan9" {
		return fmt.Errorf("%s/%s is not supported: build for a Unix system or Windows", goos, goarch)
	}
	config, err := c.importConfig()
	if err != nil {
		return err
	}
	for path := range config.archives {
		if !IsRuntime(path) && path != "sync/atomic" { // -covermode=atomic adds that
			return unknownGo(c, fmt.Errorf("package runtime imports %s", path))
		}
	}
	err = compilePatched(c, func(files []inject.Source) ([]inject.Source, error) { return inject.Runtime(files, goos, goarch) })
	if err != nil {
		return err
	}
	return improveLayout(c, false)
}

// compilePatched compiles a part of Go's runtime, with our additions.
func compilePatched(c *call, patch func([]inject.Source) ([]inject.Source, error)) error {
	var sources []inject.Source
	for _, name := range c.files {
		text, err := os.ReadFile(name)
		if err != nil {
			return err
		}
		sources = append(sources, inject.Source{Name: absolute(name), Text: text})
	}
	sources, err := patch(sources)
	if err != nil {
		return unknownGo(c, err)
	}
	dir, err := c.scratch()
	if err != nil {
		return err
	}
	patched := &call{tool: c.tool, flags: c.flags}
	for _, source := range sources {
		if err := patched.addFile(dir, source); err != nil {
			return err
		}
	}
	return patched.run()
}

var inliningFlag = regexp.MustCompile(`^--?l(=.*)?$`)

func absolute(path string) string {
	if abs, err := filepath.Abs(path); err == nil {
		return abs
	}
	return path
}
