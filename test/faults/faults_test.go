// Package faults tests Keyturn when things go wrong: random histories, crashes, storage that
// fails, and clients that misbehave.
package faults

import (
	"flag"
	"log/slog"
	"os"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

type (
	Env  = harness.Env
	JSON = harness.JSON
)

var noLimits = Env{"AUTH_RATE_LIMIT_PER_MIN": "0", "LOCKOUT_MAX_FAILURES": "0"}

func TestMain(m *testing.M) {
	// The same histories every time, unless the command line says otherwise; -rapid.seed=0 picks new ones.
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.checks": "40", "rapid.steps": "60", "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			panic(err)
		}
	}
	slog.SetDefault(slog.New(slog.DiscardHandler))
	os.Exit(m.Run())
}
