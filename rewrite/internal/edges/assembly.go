package edges

import (
	"regexp"
	"slices"
	"strings"
)

// Assembly is read without running its preprocessor. Both sides of an #ifdef count, which can only add edges.

var (
	// An instruction that orders memory, on any architecture. XCHG does only with an operand in memory.
	atomicInstruction = regexp.MustCompile(`\b(LOCK|XCHG[BWLQ]\s[^;\n]*\(|LDAX?[RP][BHW]?|STLX?[RP][BHW]?|(CAS|SWP|LDADD|LDOR|LDCLR|LDEOR)(AL|A|L)[BHWD]|LDREX[BD]?|AMO[A-Z]+|LWAR|LDAR)\b`)
	exchange          = regexp.MustCompile(`(?m)^\(.*\bXCHG[BWLQ]\b`) // in a macro with parameters, which may be memory

	assemblyComment = regexp.MustCompile(`"(?:\\.|[^"\\\n])*"|//.*|(?s:/\*.*?\*/)`) // or a string, which may look like one
	macroDefinition = regexp.MustCompile(`^\s*#\s*define\s+([\pL\w·]+)(.*)`)
	functionStart   = regexp.MustCompile(`\bTEXT\b[^,]*`)
	assemblyWord    = regexp.MustCompile(`[\pL\w∕]*·[\pL\w]+|[\pL\w]+(<>)?`)
	assemblyCall    = regexp.MustCompile(`\b(?:CALL|JMP|BL?)\s+(\S+)·(\w+)`)
)

// A routines holds the text of each macro and function. A function's name is ·f, or f<> if only its file can use it.
type routines map[string]string

// wordsIn returns the names in some assembly, without their packages.
func wordsIn(text string) []string {
	words := assemblyWord.FindAllString(text, -1)
	for i, word := range words {
		words[i] = word[max(strings.Index(word, "·"), 0):]
	}
	return words
}

func isFunction(word string) bool {
	return strings.HasPrefix(word, "·") || strings.HasSuffix(word, "<>")
}

func readRoutines(files [][]byte) routines {
	r, macros := routines{}, routines{}
	starts := map[string]string{} // for each macro that starts a function, its text and that of the macros in it
	for _, file := range files {
		text := assemblyComment.ReplaceAllString(string(file), " ")
		var current []string
		var body strings.Builder
		flush := func() {
			for _, name := range current {
				r[name] += body.String()
			}
			body.Reset()
		}
		for line := range strings.Lines(strings.NewReplacer("\\\r\n", ";", "\\\n", ";").Replace(text)) {
			if m := macroDefinition.FindStringSubmatch(line); m != nil {
				r[m[1]] += m[2] + "\n"
				macros[m[1]] = r[m[1]]
				if whole := m[2] + macros.textOf(m[2]); functionStart.MatchString(whole) {
					starts[m[1]] += whole
				}
				continue
			}
			head := functionStart.FindString(line)
			if head != "" {
				head += macros.textOf(head)
			} else if macro := starts[assemblyWord.FindString(line)]; macro != "" {
				head = line + strings.Join(functionStart.FindAllString(macro, -1), " ")
			}
			if head != "" {
				flush()
				current = slices.DeleteFunc(wordsIn(head), func(word string) bool { return !isFunction(word) })
			}
			body.WriteString(line)
		}
		flush()
	}
	return r
}

// textOf returns that of all the routines that some text uses, itself or through others.
func (r routines) textOf(text string) string {
	texts, seen := []string{text}, map[string]bool{}
	for i := 0; i < len(texts); i++ {
		for _, word := range wordsIn(texts[i]) {
			if body, ok := r[word]; ok && !seen[word] {
				seen[word], texts = true, append(texts, body)
			}
		}
	}
	return " " + strings.Join(texts[1:], " ")
}

// opaqueInAssembly returns the functions in some files that synchronise, themselves or through macros and other functions.
func opaqueInAssembly(files [][]byte) map[string]opaque {
	r := readRoutines(files)
	users := map[string][]string{}
	var queue []string
	for name, text := range r {
		for _, word := range slices.Compact(slices.Sorted(slices.Values(wordsIn(text)))) {
			users[word] = append(users[word], name)
		}
		if synchronises(text) || exchange.MatchString(text) {
			queue = append(queue, name)
		}
	}
	found, seen := map[string]opaque{}, map[string]bool{}
	for ; len(queue) > 0; queue = queue[1:] {
		if name := queue[0]; !seen[name] {
			seen[name], queue = true, append(queue, users[name]...)
			if declared, ok := strings.CutPrefix(name, "·"); ok {
				found[declared] = unknownAssembly
			}
		}
	}
	return found
}

func synchronises(text string) bool {
	return atomicInstruction.MatchString(text) || slices.ContainsFunc(assemblyCall.FindAllStringSubmatch(text, -1), func(call []string) bool {
		return opaqueOf(strings.ReplaceAll(call[1], "∕", "/")+"."+call[2]) != 0
	})
}
