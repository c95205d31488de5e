// Package metrics measures one node for Prometheus. No label holds a client's text, so the number
// of series is bounded.
package metrics

import (
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/events/revocation"
	"github.com/keyturn/keyturn/internal/password"
	"github.com/keyturn/keyturn/internal/platform/limit"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/auditdb"
)

// seconds spans a cached check, a durable commit, a password hash and a long poll.
var seconds = []float64{.0005, .001, .0025, .005, .01, .025, .05, .1, .25, .5, 1, 2.5, 10}

// Metrics is every series of a node. Dashboards and alerts use their names, so none may change.
type Metrics struct {
	registry *prometheus.Registry
	add      promauto.Factory

	requests                 requests
	batchSize, batchDuration prometheus.Histogram
}

// New returns the series that need no open database; Watch adds the rest.
func New(version string) *Metrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	add := promauto.With(registry)
	add.NewGauge(prometheus.GaugeOpts{
		Name: "keyturn_build_info", Help: "Always 1; the label is the program's version.", ConstLabels: prometheus.Labels{"version": version},
	}).Set(1)
	return &Metrics{
		registry: registry, add: add, requests: newRequests(add),
		batchSize: add.NewHistogram(prometheus.HistogramOpts{
			Name: "keyturn_write_batch_size", Help: "Writes that shared one commit.", Buckets: prometheus.ExponentialBuckets(1, 2, 9),
		}),
		batchDuration: add.NewHistogram(prometheus.HistogramOpts{
			Name: "keyturn_write_batch_duration_seconds", Help: "Time of a batch of writes, with its wait for the lock.", Buckets: seconds,
		}),
	}
}

// Handler serves /metrics.
func (m *Metrics) Handler() http.Handler {
	routes := http.NewServeMux()
	routes.Handle("GET /metrics", promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{MaxRequestsInFlight: 4}))
	return routes
}

// Batch counts a committed batch of writes.
func (m *Metrics) Batch(writes int, took time.Duration) {
	m.batchSize.Observe(float64(writes))
	m.batchDuration.Observe(took.Seconds())
}

// Sources is what a node's series are read from.
type Sources struct {
	DB     *store.DB
	Audit  *audit.Log
	Hasher *password.Hasher
	Feed   *revocation.Follower
	// Counters is nil without Redis.
	Counters *limit.Counters
}

// Watch adds the series of an open database. Call it before serving.
func (m *Metrics) Watch(from Sources) {
	m.watchAudit(from.Audit)
	m.gauge("keyturn_hash_queue_length", "Password hashes waiting for a slot.", func() float64 { return float64(from.Hasher.Waiting()) })
	m.gauge("keyturn_hash_slots", "Password hashes that can run at once.", func() float64 { return float64(from.Hasher.Slots()) })
	m.gauge("keyturn_read_queue_length", "Lists, searches and exports waiting for their turn.", func() float64 { return float64(from.DB.WaitingReads()) })
	m.gauge("keyturn_feed_lag_seconds", "Age of this node's view of the change feed.", func() float64 { return from.Feed.Lag().Seconds() })
	if from.Counters != nil {
		m.gauge("keyturn_redis_up", "1 while attempts are limited through Redis, 0 while this node limits by itself.", func() float64 {
			if from.Counters.Shared() {
				return 1
			}
			return 0
		})
	}
}

// WatchStream adds the series of AUDIT_STDOUT.
func (m *Metrics) WatchStream(stream *audit.Stream) {
	m.gauge("keyturn_audit_stdout_lag_seconds", "Time since standard output last had every audit entry.", func() float64 { return stream.Lag().Seconds() })
}

func (m *Metrics) gauge(name, help string, read func() float64) {
	m.add.NewGaugeFunc(prometheus.GaugeOpts{Name: name, Help: help}, read)
}

func (m *Metrics) watchAudit(log *audit.Log) {
	entries := m.add.NewCounterVec(prometheus.CounterOpts{
		Name: "keyturn_audit_entries_total", Help: "Audit entries that this node wrote.",
	}, []string{"action", "status"})
	signIns := m.add.NewCounterVec(prometheus.CounterOpts{
		Name: "keyturn_sign_ins_total", Help: "Sign-ins that opened a session, or failed.",
	}, []string{"status"})
	thefts := m.add.NewCounter(prometheus.CounterOpts{
		Name: "keyturn_token_thefts_total", Help: "Sessions ended because a retired refresh token was used.",
	})
	// A series that starts at its first event hides that event from rate().
	signIns.WithLabelValues(auditdb.Success)
	signIns.WithLabelValues(auditdb.Failure)
	log.Observe(func(entry *auditdb.Entry) {
		entries.WithLabelValues(entry.Action, entry.Status).Inc()
		switch entry.Action {
		case audit.Login:
			signIns.WithLabelValues(entry.Status).Inc()
		case audit.TokenReuse:
			thefts.Inc()
		}
	})
}
