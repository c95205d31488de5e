package limit

import (
	"context"
	"errors"
	"fmt"
	"regexp"

	"github.com/redis/go-redis/v9"
	"github.com/ulule/limiter/v3"
	redisstore "github.com/ulule/limiter/v3/drivers/store/redis"
)

// The modes that a server reports.
const (
	standalone = "standalone"
	cluster    = "cluster"
	sentinel   = "sentinel"
)

// deployment is a client of the right kind.
type deployment struct {
	redis.UniversalClient
	mode, description string
	prefix            string
	counts            limiter.Store
}

// discover asks the first server that answers what it is part of.
func (t *target) discover(ctx context.Context) (*deployment, error) {
	var failures []error
	for _, address := range t.addresses {
		found, err := t.discoverAt(ctx, address)
		if err == nil {
			return found, nil
		}
		failures = append(failures, err)
	}
	return nil, errors.Join(failures...)
}

func (t *target) discoverAt(ctx context.Context, address string) (*deployment, error) {
	asking := t.first
	// Only a single server has database numbers.
	asking.Addr, asking.DB, asking.Protocol = address, 0, 2
	mode, err := modeOf(ctx, asking)
	if err != nil {
		return nil, err
	}
	options := redis.UniversalOptions{
		Addrs: t.addresses, DB: t.first.DB, Username: t.first.Username, Password: t.first.Password, TLSConfig: t.first.TLSConfig,
		ClientName: t.first.ClientName, Protocol: t.first.Protocol, PoolSize: t.first.PoolSize,
		DialTimeout: redisLimit, ReadTimeout: redisLimit, WriteTimeout: redisLimit, MaxRetries: -1, DialerRetries: 1, ContextTimeoutEnabled: true,
	}
	found := &deployment{mode: mode, prefix: keyPrefix}
	switch {
	case mode == sentinel:
		if options.MasterName, err = t.masterName(ctx, asking); err != nil {
			return nil, err
		}
		options.SentinelUsername, options.SentinelPassword = options.Username, options.Password
		options.Username, options.Password = t.masterUser, t.masterPassword
		found.UniversalClient = redis.NewFailoverClient(options.Failover())
		found.description = fmt.Sprintf("the Redis master %q of the sentinel at %s", options.MasterName, address)
	case t.master != "":
		return nil, fmt.Errorf("%s is no sentinel: %w", address, mendURL("name the sentinels in REDIS_URL, or remove its master_name"))
	case mode == cluster:
		if options.DB != 0 {
			// A cluster has one database, and the number is there to keep installations apart.
			found.prefix = fmt.Sprintf("%s:db%d", keyPrefix, options.DB)
		}
		found.UniversalClient, found.description = redis.NewClusterClient(options.Cluster()), "the Redis Cluster at "+address
	case len(t.addresses) > 1:
		return nil, fmt.Errorf("%s is a single server: %w", address, mendURL("REDIS_URL may name several only if they are sentinels or a cluster"))
	default:
		found.UniversalClient, found.description = redis.NewClient(new(t.first)), "Redis at "+address
	}
	scripted := onDemand{found.UniversalClient, map[string]*redis.Script{}}
	found.counts, err = redisstore.NewStoreWithOptions(scripted, limiter.StoreOptions{Prefix: found.prefix})
	return found, err
}

// mendURL is an error that already says what to change.
type mendURL string

func (m mendURL) Error() string { return string(m) }

// Valkey calls it server_mode.
var modeInInfo = regexp.MustCompile(`(?m)^(?:redis|server)_mode:(\w+)`)

// modeOf tries HELLO, which no ACL forbids, and then INFO, which old servers have. A proxy may know neither.
func modeOf(ctx context.Context, options redis.Options) (string, error) {
	client := redis.NewClient(&options)
	defer client.Close()
	if err := client.Ping(ctx).Err(); err != nil && !redis.IsPermissionError(err) {
		return "", err
	}
	hello, _ := client.Do(ctx, "HELLO", 2).Slice()
	for i := 0; i+1 < len(hello); i += 2 {
		if hello[i] == "mode" {
			return fmt.Sprint(hello[i+1]), nil
		}
	}
	if match := modeInInfo.FindStringSubmatch(client.Info(ctx, "server").Val()); match != nil {
		return match[1], nil
	}
	return standalone, nil
}

// masterName is the one in the URL, or else the only one that the sentinel watches.
func (t *target) masterName(ctx context.Context, options redis.Options) (string, error) {
	client := redis.NewSentinelClient(&options)
	defer client.Close()
	if t.master != "" {
		err := client.GetMasterAddrByName(ctx, t.master).Err()
		if errors.Is(err, redis.Nil) {
			err = fmt.Errorf("the sentinel at %s watches no master of that name: %w", options.Addr, mendURL("correct master_name in REDIS_URL"))
		}
		return t.master, err
	}
	masters, err := client.Masters(ctx).Result()
	if err != nil {
		return "", err
	}
	var names []string
	for _, master := range masters {
		// Each is a list of fields and values that begins with the name.
		if fields, _ := master.([]any); len(fields) > 1 {
			names = append(names, fmt.Sprint(fields[1]))
		}
	}
	if len(names) != 1 {
		return "", fmt.Errorf("the sentinel at %s watches the masters %q: %w", options.Addr, names, mendURL("add ?master_name=NAME to REDIS_URL"))
	}
	return names[0], nil
}
