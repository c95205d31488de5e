package store

import (
	"context"
	"errors"
	"net"
	"slices"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

const connectLimit = 5 * time.Second

// host is one of the servers that a PostgreSQL URL names.
type host struct {
	config *pgx.ConnConfig
	// pooled and address are from its latest connection.
	pooled  atomic.Bool
	address atomic.Value
}

func (h *host) String() string {
	return net.JoinHostPort(h.config.Host, strconv.Itoa(int(h.config.Port)))
}

// CheckURL says what is wrong with a PostgreSQL URL, without connecting.
func CheckURL(url string) error {
	_, err := parseHosts(url)
	return err
}

func parseHosts(url string) (hosts []*host, err error) {
	all, err := pgx.ParseConfig(url)
	if err != nil {
		// The driver's message quotes the URL.
		return nil, errors.New("the PostgreSQL URL has an option that is not valid, or names a file that cannot be read")
	}
	// Hosted services add these for other drivers, and no server knows them.
	delete(all.RuntimeParams, "pgbouncer")
	delete(all.RuntimeParams, "supa")
	if all.ConnectTimeout == 0 {
		all.ConnectTimeout = connectLimit
	}
	all.BuildContextWatcherHandler = newCanceller
	// The driver lists a host twice if it may try it with and without TLS.
	for _, way := range append([]*pgconn.FallbackConfig{{Host: all.Host, Port: all.Port, TLSConfig: all.TLSConfig}}, all.Fallbacks...) {
		if i := slices.IndexFunc(hosts, func(h *host) bool { return h.config.Host == way.Host && h.config.Port == way.Port }); i >= 0 {
			hosts[i].config.Fallbacks = append(hosts[i].config.Fallbacks, way)
			continue
		}
		config := all.Copy()
		config.Host, config.Port, config.TLSConfig, config.Fallbacks = way.Host, way.Port, way.TLSConfig, nil
		hosts = append(hosts, &host{config: config})
	}
	return hosts, nil
}

// attempt is one try at connecting to a host. It succeeds only with a server that takes writes,
// whatever the URL says in target_session_attrs.
type attempt struct {
	config *pgx.ConnConfig
	// pooled is what config assumes.
	pooled bool
	found  serverState
	socket *socket
}

type connecting struct{}

// newAttempt returns the context to connect with too. wrap is given each socket that is opened.
func (p *primary) newAttempt(ctx context.Context, h *host, wrap func(net.Conn) (*socket, error)) (context.Context, *attempt) {
	a := &attempt{config: h.config.Copy(), pooled: h.pooled.Load()}
	if mode := a.config.DefaultQueryExecMode; a.pooled && (mode == pgx.QueryExecModeCacheStatement || mode == pgx.QueryExecModeDescribeExec) {
		// This mode names no statement, and sends each whole in one round trip.
		a.config.DefaultQueryExecMode = pgx.QueryExecModeCacheDescribe
	}
	a.config.LookupFunc = h.lookUp
	a.config.DialFunc = func(ctx context.Context, network, address string) (net.Conn, error) {
		raw, err := h.config.DialFunc(ctx, network, address)
		// The driver also dials to cancel a statement.
		if err != nil || ctx.Value(connecting{}) == nil {
			return raw, err
		}
		if a.socket, err = wrap(raw); err != nil {
			return nil, errors.Join(err, raw.Close())
		}
		return a.socket, nil
	}
	a.config.ValidateConnect = func(ctx context.Context, conn *pgconn.PgConn) (err error) {
		if a.found, err = p.examine(ctx, conn); err == nil {
			address, _, _ := net.SplitHostPort(a.socket.RemoteAddr().String())
			h.address.Store(address)
			h.pooled.Store(a.found.pooled)
		}
		return err
	}
	return context.WithValue(ctx, connecting{}, true), a
}

// lookUp puts the address that worked last first, since a name may stand for several servers.
func (h *host) lookUp(ctx context.Context, name string) ([]string, error) {
	addresses, err := h.config.LookupFunc(ctx, name)
	last, _ := h.address.Load().(string)
	if i := slices.Index(addresses, last); i > 0 {
		addresses[0], addresses[i] = addresses[i], addresses[0]
	}
	return addresses, err
}

// The SQLSTATEs that are told apart.
const (
	stateReadOnly           = "25006"
	stateDeadlock           = "40P01"
	stateTooManyConnections = "53300"
)

func sqlState(err error) string {
	if refusal, ok := errors.AsType[*pgconn.PgError](err); ok {
		return refusal.Code
	}
	return ""
}
