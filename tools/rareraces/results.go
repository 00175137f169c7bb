package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
)

// A result is one run, and one line of JSON in the file of results.
type result struct {
	Program string   `json:"program"`
	Setting string   `json:"setting"`
	Seconds int      `json:"seconds"`
	Found   []string `json:"found,omitempty"`
	Others  int      `json:"other_reports,omitempty"`
	Cost    cost     `json:"cost"`
	Beside  *cost    `json:"plain_beside,omitempty"` // of the plain run that shared the machine with it
}

// A cost is in microseconds, or a ratio of two costs.
type cost struct {
	CPU float64 `json:"cpu_us"` // for each request
	P99 float64 `json:"p99_us,omitempty"`
}

// readResults returns what a file holds. It need not exist.
func readResults(path string) (results []result, err error) {
	text, err := os.ReadFile(path)
	if path == "" || errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	for i, line := range bytes.Split(text, []byte("\n")) {
		if len(bytes.TrimSpace(line)) == 0 {
			continue
		}
		var r result
		if err = json.Unmarshal(line, &r); err == nil {
			_, badProgram := choose("program", r.Program, programs)
			_, badSetting := choose("setting", r.Setting, settings)
			err = errors.Join(badProgram, badSetting)
		}
		if err != nil {
			return nil, fmt.Errorf("%s:%d: %w", path, i+1, err)
		}
		results = append(results, r)
	}
	return results, nil
}

func appendResults(path string, results []result) error {
	if path == "" {
		return nil
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o666)
	if err != nil {
		return err
	}
	for _, r := range results {
		err = errors.Join(err, json.NewEncoder(file).Encode(r))
	}
	return errors.Join(err, file.Close())
}
