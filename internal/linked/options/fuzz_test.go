package options

import "testing"

func FuzzApply(f *testing.F) {
	for _, seed := range []string{
		"profile=field mode=full epsilon=1e-3 delta=.5 events=2e9 period=1h30m memory=1.5GiB seed=7 exitcode=3",
		`json="a b" log_path='c rate=200% =x budget memory=1e999 period=0e9999s`,
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		o := Default()
		o.Apply(text)
		o.ApplyGORACE(text)
		// Each comparison also fails for NaN.
		if ok := o.Mode <= Off && o.Epsilon > 0 && o.Epsilon <= 1 && o.Delta > 0 && o.Delta < 1 && o.Rate >= 0 && o.Rate <= 1 &&
			o.Budget >= 0 && o.Budget <= 1 && o.Period >= 0 && o.ExitCode >= 0 && o.ExitCode <= 255 && o.Threads != 0 && o.Locks >= -1; !ok {
			t.Errorf("got %+v", o.Tuning)
		}
	})
}
