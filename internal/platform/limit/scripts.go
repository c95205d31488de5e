package limit

import (
	"context"

	"github.com/redis/go-redis/v9"
)

// onDemand sends the limiter's scripts to a server when that one turns out to lack them. The client
// would load them on every member of a cluster, and fail for as long as a dead one is still listed.
type onDemand struct {
	redis.UniversalClient
	// byHash is filled while the limiter's store is made, and only read afterwards.
	byHash map[string]*redis.Script
}

func (o onDemand) ScriptLoad(_ context.Context, source string) *redis.StringCmd {
	script := redis.NewScript(source)
	if o.byHash[script.Hash()] == nil {
		o.byHash[script.Hash()] = script
	}
	return redis.NewStringResult(script.Hash(), nil)
}

func (o onDemand) EvalSha(ctx context.Context, hash string, keys []string, args ...any) *redis.Cmd {
	return o.byHash[hash].Run(ctx, o.UniversalClient, keys, args...)
}
