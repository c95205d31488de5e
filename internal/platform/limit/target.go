package limit

import (
	"cmp"
	"errors"
	"net"
	"net/url"
	"strings"

	"github.com/redis/go-redis/v9"
)

// target is what REDIS_URL says. The servers themselves tell whether they are one, a cluster or sentinels.
type target struct {
	// first has the URL's first address and its credentials.
	first     redis.Options
	addresses []string
	// master and its credentials are for sentinels.
	master, masterUser, masterPassword string
}

// The client's own messages may quote the URL.
var errURL = errors.New("REDIS_URL has an address, a database number or an option that is not valid")

// CheckURL says what is wrong with REDIS_URL, without connecting.
func CheckURL(text string) error {
	_, err := parseTarget(text)
	return err
}

// parseTarget takes the client's URL of one server, with the options that it has for Sentinel and Cluster.
func parseTarget(text string) (*target, error) {
	u, err := url.Parse(text)
	if err != nil {
		return nil, errURL
	}
	query := u.Query()
	take := func(name string) string {
		defer query.Del(name)
		return query.Get(name)
	}
	hosts := append(strings.Split(u.Host, ","), query["addr"]...)
	take("addr")
	t := &target{master: take("master_name"), masterUser: take("username"), masterPassword: take("password")}
	u.Host, u.RawQuery = hosts[0], query.Encode()
	first, err := redis.ParseURL(u.String())
	if err != nil {
		return nil, errURL
	}
	first.DialTimeout, first.ReadTimeout, first.WriteTimeout = redisLimit, redisLimit, redisLimit
	first.MaxRetries, first.DialerRetries, first.ContextTimeoutEnabled = -1, 1, true
	t.first, t.addresses = *first, append([]string{first.Addr}, hosts[1:]...)
	for _, address := range hosts[1:] {
		if host, _, err := net.SplitHostPort(address); err != nil || host == "" {
			return nil, errURL
		}
	}
	if t.masterPassword == "" {
		t.masterUser, t.masterPassword = cmp.Or(t.masterUser, first.Username), first.Password
	}
	return t, nil
}
