package gocommand

import (
	"bytes"
	"os"
	"slices"
	"strconv"
	"strings"
)

// The go command's flags. One that ends in = has a value, which may be the next argument.
var (
	buildFlags = strings.Fields(`C= a asan asmflags= buildmode= buildvcs compiler= cover covermode= coverpkg= debug-actiongraph=
		debug-runtime-trace= debug-trace= gccgoflags= gcflags= installsuffix= json ldflags= linkshared mod= modcacherw modfile= msan n
		overlay= p= pgo= pkgdir= race tags= toolexec= trimpath v work x`)
	testFlags = strings.Fields(`args artifacts bench= benchmem benchtime= blockprofile= blockprofilerate= c count= coverprofile= cpu=
		cpuprofile= exec= failfast fullpath fuzz= fuzzminimizetime= fuzztime= list= memprofile= memprofilerate= mutexprofile=
		mutexprofilefraction= o= outputdir= parallel= run= short shuffle= skip= timeout= trace= vet=`)
	ownFlags  = strings.Fields(`only= skip= rpt= baseline= verify=`)
	verbFlags = map[string][]string{"build": {"o="}, "run": {"exec="}, "test": testFlags}
)

func takesValue(name string) bool {
	name = strings.TrimPrefix(name, "test.") + "="
	return slices.Contains(buildFlags, name) || slices.Contains(testFlags, name) || slices.Contains(ownFlags, name)
}

// Flags returns the names of the flags that a go command takes.
func Flags(verb string) []string {
	names := slices.Concat(buildFlags, verbFlags[verb])
	for i := range names {
		names[i] = strings.TrimSuffix(names[i], "=")
	}
	return names
}

// UnknownFlags returns the names of the flags among args that a go command does not take.
func UnknownFlags(verb string, args []string) (names []string) {
	known := Flags(verb)
	scan(verb, args, func(f goFlag) {
		if !slices.Contains(known, f.name) {
			names = append(names, f.name)
		}
	}, func(...string) {})
	return names
}

// TestsMayDefine reports whether the tests that args name may have a flag of their own with that name.
func TestsMayDefine(name string, args []string) bool {
	for _, p := range planOf("test", args).all {
		if p.Standard {
			continue
		}
		for _, file := range p.GoFiles {
			if text, _ := os.ReadFile(file); bytes.Contains(text, []byte(strconv.Quote(name))) { // the go command will say if it cannot be read
				return true
			}
		}
	}
	return false
}

// wantsRace reports whether the last -race among args turns it on.
func wantsRace(verb string, args []string) (on bool) {
	scan(verb, args, func(f goFlag) {
		if f.name == "race" {
			on, _ = strconv.ParseBool(f.value)
			on = on || f.value == ""
		}
	}, func(...string) {})
	return on
}
