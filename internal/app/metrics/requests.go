package metrics

import (
	"cmp"
	"strconv"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
)

type requests struct {
	counts    *prometheus.CounterVec
	durations *prometheus.HistogramVec
	// known maps an outcome to its series, which spares a request the checking of labels.
	known sync.Map
}

type outcome struct {
	method, route string
	status        int
}

type series struct {
	count    prometheus.Counter
	duration prometheus.Observer
}

func newRequests(add promauto.Factory) requests {
	return requests{
		counts: add.NewCounterVec(prometheus.CounterOpts{
			Name: "keyturn_http_requests_total", Help: "Requests answered.",
		}, []string{"method", "route", "status"}),
		durations: add.NewHistogramVec(prometheus.HistogramOpts{
			Name: "keyturn_http_request_duration_seconds", Help: "Time taken to answer.", Buckets: seconds,
		}, []string{"method", "route"}),
	}
}

// Request counts an answered request. Route is a pattern, or "" for an unknown path.
func (m *Metrics) Request(method, route string, status int, took time.Duration) {
	s := m.requests.seriesOf(outcome{method, cmp.Or(route, "unknown"), status})
	s.count.Inc()
	s.duration.Observe(took.Seconds())
}

func (r *requests) seriesOf(o outcome) *series {
	if found, ok := r.known.Load(o); ok {
		return found.(*series)
	}
	s := &series{r.counts.WithLabelValues(o.method, o.route, strconv.Itoa(o.status)), r.durations.WithLabelValues(o.method, o.route)}
	r.known.Store(o, s)
	return s
}
