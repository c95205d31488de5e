package limit

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/redis/go-redis/v9"
)

const diagnoseLimit = 15 * time.Second

// Diagnose tries Redis as a node would, leaving only a key that expires in a minute. It describes
// what it found, or says in its error what to change.
func Diagnose(ctx context.Context, redisURL string) (summary string, err error) {
	if redisURL == "" {
		return "REDIS_URL is not set, so each node limits attempts by itself", nil
	}
	counters, err := NewCounters(redisURL)
	if err != nil {
		return "", err
	}
	defer counters.Close()
	ctx, cancel := context.WithTimeout(ctx, diagnoseLimit)
	defer cancel()
	found, err := counters.shared.connect(ctx)
	if err != nil {
		return "", withAdvice(err)
	}
	return found.description + " takes counts", nil
}

func withAdvice(err error) error {
	if _, advised := errors.AsType[mendURL](err); advised {
		return err
	}
	advice := "check the host, the port, the database number and redis:// or rediss:// in REDIS_URL, and that Redis is running"
	switch {
	case redis.IsAuthError(err):
		advice = "check the user and the password in REDIS_URL; a master whose password is not its sentinels' takes it in ?password="
	case redis.IsPermissionError(err):
		advice = "allow the user in REDIS_URL to read, write and run scripts on the keys keyturn:*"
	case redis.IsReadOnlyError(err):
		advice = "REDIS_URL leads to a replica; name the master, or its sentinels"
	case redis.IsOOMError(err):
		advice = "Redis is full; raise its maxmemory"
	case redis.IsClusterDownError(err):
		advice = "the cluster in REDIS_URL lacks a master for some slots; see `redis-cli --cluster check`"
	}
	return fmt.Errorf("%w; %s", err, advice)
}
