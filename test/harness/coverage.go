package harness

import (
	"os"
	"time"
)

// coveragePatience is how long a server may take to stop at the end of a test. A killed one writes no coverage.
const coveragePatience = 10 * time.Second

// coverageDir is where a binary built with -cover writes its counters.
// It is not read from GOCOVERDIR, which "go test -cover" points at a folder of its own.
func coverageDir() string { return os.Getenv("KEYTURN_COVERAGE") }
