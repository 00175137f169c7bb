// Command rareraces runs programs with rare races under load, in several settings, and prints
// how often each race is found and at what cost. Run it from the repository's root, on an idle machine:
//
//	go run -C tools ./rareraces [flags]
package main

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"slices"
	"strings"

	"github.com/rpt/rpt/tools/internal/launch"
)

var (
	programList = flag.String("programs", "", "which programs to run (default: all)")
	settingList = flag.String("settings", "plain,"+strings.ReplaceAll(strings.TrimPrefix(names(settings), "plain,"), ",", ",plain,"), "which settings to run, two at a time in this order; plain joins one that is left over")
	runs        = flag.Int("runs", 1, "how often to run each; 0 only prints and draws what -results holds")
	seconds     = flag.Int("seconds", 40, "the length of a run")
	resultsPath = flag.String("results", "", "add each run to this `file`, and print and draw all that it holds")
	least       = flag.Int("least", 0, "fail if a run, other than a plain one, finds fewer than `n` races")
	chartPath   = flag.String("chart", "docs/rare-races.png", "draw the chart in this `file`, unless it is empty")
)

func main() {
	log.SetFlags(0)
	flag.Parse()
	if err := run(); err != nil {
		log.Fatal("rareraces: ", err)
	}
}

func run() error {
	if err := launch.EnterRoot(); err != nil {
		return err
	}
	drivers, err := driversIn("tools/real")
	if err != nil {
		return err
	}
	programs = append(drivers, programs...)
	chosenPrograms, badProgram := choose("-programs", cmp.Or(*programList, names(programs)), programs)
	chosenSettings, badSetting := choose("-settings", *settingList, settings)
	if err := errors.Join(badProgram, badSetting); err != nil {
		return err
	}
	if flag.NArg() > 0 || *runs < 0 || *seconds < 1 {
		return errors.New("it takes only flags, -runs must be 0 or more, and -seconds 1 or more")
	}
	all, err := readResults(*resultsPath)
	if err != nil {
		return err
	}
	var failed error
	earlier := len(all)
	if *runs > 0 {
		failed = measure(chosenPrograms, chosenSettings, func(pair []result) error {
			all = append(all, pair...)
			return appendResults(*resultsPath, pair)
		})
	}
	failed = errors.Join(failed, tooFew(all[earlier:], *least))
	if len(all) == 0 {
		return errors.Join(failed, errors.New("there are no results"))
	}
	tables, err := tabulate(all)
	if err != nil {
		return errors.Join(failed, err)
	}
	for _, t := range tables {
		t.write(os.Stdout)
	}
	if *chartPath != "" {
		err = drawChart(*chartPath, tables)
	}
	return errors.Join(failed, err)
}

// tooFew returns an error for each run with a detector that found fewer races than least.
func tooFew(results []result, least int) (err error) {
	for _, r := range results {
		if r.Setting != plain.name && len(r.Found) < least {
			err = errors.Join(err, fmt.Errorf("%s in setting %s found %d races, fewer than %d: %v", r.Program, r.Setting, len(r.Found), least, r.Found))
		}
	}
	return err
}

func names[T fmt.Stringer](all []T) string {
	var list []string
	for _, v := range all {
		list = append(list, v.String())
	}
	return strings.Join(list, ",")
}

// choose returns the values that a flag's list names.
func choose[T fmt.Stringer](flagName, list string, all []T) (chosen []T, err error) {
	for name := range strings.SplitSeq(list, ",") {
		i := slices.IndexFunc(all, func(v T) bool { return v.String() == name })
		if i < 0 {
			return nil, fmt.Errorf("%s: %q is not one of %s", flagName, name, names(all))
		}
		chosen = append(chosen, all[i])
	}
	return chosen, nil
}
