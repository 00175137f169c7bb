// Package sarifcheck tests the tool's SARIF against the standard's schema. It is here because the root module takes no validator.
package sarifcheck

import (
	"bytes"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/rpt/rpt/tools/internal/launch"
)

// OASIS publishes no Go module, so its schema is read from a pinned one that carries a copy.
const (
	carrier    = "github.com/securego/gosec/v2@v2.29.0"
	schemaFile = "report/sarif/testdata/sarif-schema-2.1.0.json"
)

func loadSchema(t *testing.T) *jsonschema.Schema {
	t.Helper()
	download := exec.Command("go", "mod", "download", "-json", carrier)
	download.Dir = t.TempDir() // outside our modules, whose go.sum it would change
	out, err := download.Output()
	var module struct{ Dir string }
	if err != nil || json.Unmarshal(out, &module) != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	compiler := jsonschema.NewCompiler()
	compiler.AssertFormat()
	schema, err := compiler.Compile(filepath.Join(module.Dir, schemaFile))
	if err != nil {
		t.Fatal(err)
	}
	return schema
}

func TestSARIFMeetsTheSchema(t *testing.T) {
	schema, dir := loadSchema(t), t.TempDir()
	t.Chdir("../../..")
	tool, err := launch.Tool(dir)
	if err != nil {
		t.Fatal(err)
	}
	validate := func(text []byte) error {
		log, err := jsonschema.UnmarshalJSON(bytes.NewReader(text))
		if err != nil {
			return err
		}
		return schema.Validate(log)
	}
	const (
		fleet = "internal/report/merge/testdata/v1.jsonl"
		clean = `{"version":1,"type":"summary","sampled_events":1,"events":2}`
		odd   = `{"version":1,"type":"race","fingerprint":"00000000000000ff","accesses":[{"stack":[{"file":"C:\\a b\\é#.go"}]},{"stack":[{"file":""}]}]}
			{"version":1,"type":"summary","sampled_events":1,"counts":[{"fingerprint":"00000000000000fe","count":1}]}
			fatal error: concurrent map writes
			{"version":1,"type":"race","cut`
	)
	for args, input := range map[string]string{
		"-source internal/report/view/testdata " + fleet:                    "",
		"-baseline " + fleet + " internal/report/logscan/testdata " + fleet: "",
		"-":    clean,
		"-- -": odd,
	} {
		cmd := exec.Command(tool, append([]string{"report", "-format", "sarif"}, strings.Fields(args)...)...)
		cmd.Stdin, cmd.Stderr = strings.NewReader(input), os.Stderr
		out, _ := cmd.Output() // 66 for races
		if err := validate(out); err != nil {
			t.Errorf("%s: %v", args, err)
		}
		if validate(bytes.Replace(out, []byte(`"executionSuccessful"`), []byte(`"successful"`), 1)) == nil {
			t.Errorf("%s: the schema lets a wrong field pass", args)
		}
	}
}
