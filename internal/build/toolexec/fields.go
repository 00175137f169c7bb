package toolexec

import (
	"errors"
	"slices"
	"strings"
)

// Flag returns the go command's flag that runs program with the settings.
func (s Settings) Flag(program string) (string, error) {
	fields := []string{program}
	for _, flag := range [][2]string{{"only", s.Only}, {"skip", s.Skip}, {"rpt", s.Options}, {"progress", s.Progress}, {"with", s.With}} {
		if flag[1] != "" {
			fields = append(fields, "-"+flag[0]+"="+flag[1])
		}
	}
	text, ok := JoinFields(fields)
	if !ok {
		return "", errors.New("the go command cannot pass on a flag that has spaces and both kinds of quote")
	}
	return "-toolexec=" + text, nil
}

// SplitFields splits a value of GOFLAGS or -toolexec as the go command does: at spaces, unless a whole field is quoted.
func SplitFields(text string) (fields []string) {
	for text = strings.TrimSpace(text); text != ""; text = strings.TrimSpace(text) {
		end := " "
		if text[0] == '"' || text[0] == '\'' {
			end, text = text[:1], text[1:]
		}
		var field string
		field, text, _ = strings.Cut(text, end)
		fields = append(fields, field)
	}
	return fields
}

// JoinFields is the inverse of SplitFields. It fails for a field that has spaces and both kinds of quote.
func JoinFields(fields []string) (text string, ok bool) {
	quoted := slices.Clone(fields)
	for i, field := range fields {
		switch {
		case !strings.ContainsAny(field, " \t\n\r") && !strings.HasPrefix(field, `"`) && !strings.HasPrefix(field, "'"):
		case !strings.Contains(field, "'"):
			quoted[i] = "'" + field + "'"
		case !strings.Contains(field, `"`):
			quoted[i] = `"` + field + `"`
		default:
			return "", false
		}
	}
	return strings.Join(quoted, " "), true
}
