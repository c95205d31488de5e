package limit

import (
	"strconv"
	"testing"
	"time"

	"github.com/ulule/limiter/v3"
)

func TestAFloodOfKeysIsBoundedAndDisplacesOnlyItself(t *testing.T) {
	var counts localCounts
	now, rate := time.Now(), limiter.Rate{Limit: 5, Period: time.Minute}
	counts.add(now, "account", "guessed at", 5, rate)
	counts.add(now, "mails", "mara", 1, rate)
	for i := range 2 * maxKeys {
		counts.add(now, "account", strconv.Itoa(i), 1, rate)
	}
	if held := len(counts.rules["account"]); held != maxKeys {
		t.Errorf("%d keys are held, want %d", held, maxKeys)
	}
	if counts.add(now, "account", "guessed at", 0, rate).Remaining != 0 || counts.add(now, "mails", "mara", 0, rate).Remaining != 4 {
		t.Error("the flood wiped another count")
	}

	now = now.Add(rate.Period)
	if counts.add(now, "account", "guessed at", 1, rate).Remaining != 4 {
		t.Error("a count outlived its window")
	}
	for i := range maxKeys / 10 {
		counts.add(now, "account", "later "+strconv.Itoa(i), 1, rate)
	}
	if held := len(counts.rules["account"]); held > maxKeys/2 {
		t.Errorf("%d keys are held after their windows", held)
	}
}
