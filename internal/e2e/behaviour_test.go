package e2e

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// A grammar makes random Go code. In a production, <name> stands for another.
type grammar struct {
	*rand.Rand
	rules map[string][]string
	label int
}

var placeholder = regexp.MustCompile(`<([a-z]+)>`)

// expand returns a random text for a rule. Once depth is spent it takes one of the first few productions, which end soon.
func (g *grammar) expand(rule string, depth int) string {
	productions := g.rules[rule]
	if depth <= 0 {
		productions = productions[:min(len(productions), 6)]
	}
	g.label++
	text := strings.ReplaceAll(productions[g.IntN(len(productions))], "LABEL", fmt.Sprint("L", g.label))
	return placeholder.ReplaceAllStringFunc(text, func(name string) string { return g.expand(name[1:len(name)-1], depth-1) })
}

func productions(text string) []string { return strings.Split(strings.TrimSpace(text), "\n") }

// Calls change what the rest of their statement reads, so any change in the order of evaluation shows.
var statements = map[string][]string{
	"place": productions(`
		global
		local
		shared
		p.n
		s[1]
		p.arr[2]
		p.next.n
		p.inner
		p.next.deep
		*q
		s[<int>&3]
		p.arr[<int>&3]
		<pointer>.n
		p.list[<int>&1]
		arr[<int>&1].n
		any(<pointer>).(*T).n`),
	"pointer": productions(`
		p
		p.next
		root
		p
		p.next
		(&arr[1])
		move(<int>)
		table[<int>&1]
		same(<pointer>)`),
	"int": productions(`
		<place>
		<place>
		local
		bump()
		len(s)
		m[1]
		m[<int>&3]
		<int> + <int>
		(<int> - <int>*<int>)
		<pointer>.add(<int>)
		<pointer>.value(<int>)
		p.fn(<int>)
		p.adder.add(<int>)
		sum(<int>, <int>, <int>)
		sum(two(<int>))
		show(<int>, <bool>, <int>)
		show(m[1], p.n > 0, uint8(<int>), bump())
		min(<int>, <int>)
		len(s[<int>&1:])
		len(append(s[:1:1], <int>))
		copy(p.list, s)
		(<int>)/(<int>&7 + local&1)
		[]int{<int>, <int>}[<int>&1]
		(T{n: <int>, arr: [4]int{<int>}}).n
		map[int]int{1: <int>, 2: <int>}[<int>&3]
		keyed[(key{<int> & 1, "k"})]
		words[string(bytes[:<int>&1])]
		<-ready(<int>)
		box(<int>).(int)
		func() int { shared++; return <int> }()
		1<<(<int>&3)
		same(<int>)`),
	"bool": productions(`
		<place> > 0
		odd(<place>)
		p.next != nil
		local < shared
		p.flag == true
		(<int>)&1 == 0
		<bool> && <bool>
		(<bool> || <bool>)
		!(<bool>)
		<bool> && <bool> && <bool>
		bool(p.flag && named(<int>) || p.next.flag)
		<pointer>.arr == <pointer>.arr`),
	"statement": productions(`
		<place> = <int>
		<place> += <int>
		<place>++
		local = <int>
		m[<int>&3] = <int>
		trace(<int>)
		<place>, <place> = <int>, <int>
		<place>, <place> = two(<int>)
		<place>, p.flag = m[<int>&3]
		keyed[key{<int> & 1, "k"}] += <int>
		p = <pointer>
		s = append(s[:<int>&3], <int>, <int>)
		p.next = <pointer>
		delete(m, <int>&3)
		{ v := <int>; <place> = s[v&3]; v++; s[v&3] = <int> }
		{ var a, b = <int>, <int>; p := <pointer>; trace(a + b + p.n) }
		if <bool> { <block> }
		if <bool> { <block> } else if v := <int>; v > <int> { <block> } else { <block> }
		if <bool> { return <int>, <int> }
		for i := 0; i < 3 && <bool>; i++ { if <bool> { continue }; <block> }
		for i := <int> & 1; i < len(s) && i < 4; i, <place> = i+1, <int> { defer func() { trace(i) }(); <block> }
		for i := 0; i < 3; i++ { s[i] += p.list[i+local&1] }
		for i, v := range s { p.arr[i&3] = v + <place> }
		for _, v := range p.list { trace(v); <block> }
		for _, <place> = range p.arr { <block> }
		for k := range seq(<int>) { if <bool> { break }; trace(k); <block> }
		LABEL: for n := (&T{}); n.n < 2; n.n++ { for range 2 { if <bool> { continue LABEL }; <block> } }
		{ if <bool> { goto LABEL }; <place> = <int>; LABEL: trace(<int>) }
		switch <int> & 3 { case <place>, <int> - local: <block>; case 2: <block>; default: <block> }
		switch { case <bool>: <block>; fallthrough; default: <block>; case <bool>, <bool>: if <bool> { break }; <block> }
		switch v := box(<int>).(type) { case int: trace(v); <block>; case string: <block> }
		select { case <place> = <-ready(<int>): <block>; case never <- <int>: }
		defer trace(<int>)
		defer <pointer>.value(<int>)`),
	"block": {"<statement>", "<statement>\n<statement>", "<statement>\n<statement>\n<statement>"},
}

// unlikely statements show the compiler's order in ways that few seeds reach.
var unlikely = []string{
	`global = table[m[bump()&3]&1].value(len(s[keyed[key{bump() & 1, "k"}]&1:]))`,
	`global = table[m[bump()&3]&1].add(sum(bump(), p.n))`,
	`global = arr[m[bump()&3]&1].add(sum(bump(), p.n))`,
	`global = table[m[bump()&3]&1].adder.add(sum(bump(), p.n))`,
	`defer table[m[bump()&3]&1].value(sum(bump(), p.n))`,
	`keyed[key{m[1] / (sum(1<<(local&3)) * 0), "k"}] += sum(bump(), p.n)`,
}

func TestGeneratedProgramsBehaveTheSame(t *testing.T) {
	t.Parallel()
	seeds := uint64(2)
	if *slow {
		seeds = 12
	}
	for seed := range seeds {
		dir, g := t.TempDir(), &grammar{Rand: rand.New(rand.NewPCG(seed, 0)), rules: statements}
		name := []string{"main", "library"}[seed%2] // their hooks differ
		source := strings.Replace(read(t, "testdata/behaviour/prelude.go"), "package main", "package "+name, 1)
		for i := range 250 + len(unlikely) {
			body := g.expand("block", 3+i%3)
			if i >= 250 {
				body = unlikely[i-250]
			}
			source += fmt.Sprintf("\nfunc init() { cases = append(cases, f%d) }\n\nfunc f%[1]d(p *T, q *int, s []int, m map[int]int, local int) (int, int) {\n"+
				"shared := local\nleak(&shared)\n%s\nreturn local + len(s), %s\n}\n", i, body, g.expand("int", 2))
		}
		writeProgram(t, dir, name, source)
		build(t, dir, "go", "build", "-o", "plain")
		build(t, dir, tool, "build", "-o", "watched")
		want := run(t, dir, "./plain")
		if returns := strings.Count(want.stdout, "returned"); want.status != 0 || returns < 200 || !strings.Contains(want.stdout, "panicked") {
			t.Fatalf("seed %d: the plain build: %v", seed, want)
		}
		for _, options := range []string{"mode=off", full, churn} {
			got := run(t, dir, "RPT="+options, "./watched")
			wantLines := strings.Split(want.stdout, "\n")
			for i, line := range strings.Split(got.stdout, "\n") {
				if i >= len(wantLines) || line != wantLines[i] {
					index, _, _ := strings.Cut(line, " ")
					code := regexp.MustCompile(`(?s)func f` + index + `\(.*?\n}\n`).FindString(source)
					t.Errorf("seed %d, %s:\n got %s\nwant %s\n%s%s", seed, options, line, wantLines[min(i, len(wantLines)-1)], code, got.stderr)
					break
				}
			}
			if got != want {
				t.Errorf("seed %d, %s: exit status %d, and other output", seed, options, got.status)
				break
			}
		}
	}
}

// writeProgram writes a module whose main function calls Run in source, which is of the named package.
func writeProgram(t *testing.T, dir, name, source string) {
	write(t, filepath.Join(dir, "go.mod"), "module generated\n\ngo 1.26\n")
	if name == "main" {
		write(t, filepath.Join(dir, "main.go"), source+"\nfunc main() { Run() }\n")
		return
	}
	if err := os.Mkdir(filepath.Join(dir, name), 0o777); err != nil {
		t.Fatal(err)
	}
	write(t, filepath.Join(dir, name, "code.go"), source)
	write(t, filepath.Join(dir, "main.go"), fmt.Sprintf("package main\n\nimport \"generated/%s\"\n\nfunc main() { %[1]s.Run() }\n", name))
}
