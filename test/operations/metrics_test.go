package operations

import (
	"fmt"
	"io"
	"net/http"
	"strconv"
	"strings"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

func withMetrics(t *testing.T) env {
	return env{"METRICS_ADDR": fmt.Sprintf("127.0.0.1:%d", harness.FreePort(t))}
}

// scrape returns the value of each series, by its name and labels as they are written.
func scrape(t *testing.T, s *harness.Server) map[string]float64 {
	t.Helper()
	answer, err := http.Get("http://" + s.Setting("METRICS_ADDR") + "/metrics")
	check(t, err)
	defer answer.Body.Close()
	text, err := io.ReadAll(answer.Body)
	check(t, err)
	values := map[string]float64{}
	for line := range strings.Lines(string(text)) {
		if space := strings.LastIndex(line, " "); !strings.HasPrefix(line, "#") {
			values[line[:space]], err = strconv.ParseFloat(strings.TrimSpace(line[space:]), 64)
			check(t, err)
		}
	}
	return values
}

func waitMetric(t *testing.T, s *harness.Server, series string, good func(float64) bool) {
	t.Helper()
	harness.Eventually(t, series+" has the expected value", func() bool {
		value, found := scrape(t, s)[series]
		return found && good(value)
	})
}

func TestMetricsCountWhatHappens(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, withMetrics(t), env{"REFRESH_GRACE": "0s"})
	waitMetric(t, s, "keyturn_token_thefts_total", func(n float64) bool { return n == 0 })
	mara := s.User("user")
	guess(s.Client(), mara.Username).Want(401)
	s.SuperAdmin().Get(fmt.Sprintf("users/%d", mara.ID)).Want(200)
	thief := mara.Fork()
	mara.Post("refresh", nil).Want(200)
	thief.Post("refresh", nil).WantError(401, "token_reused")
	s.Client().Get("/metrics").Want(404)
	s.Client().Get("/made-up").Want(404)
	s.Client().Do("MADEUP", "/healthz", nil).Want(405)

	for series, want := range map[string]float64{
		`keyturn_http_requests_total{method="POST",route="/api/auth/login",status="200"}`:    2,
		`keyturn_http_requests_total{method="POST",route="/api/auth/login",status="401"}`:    1,
		`keyturn_http_requests_total{method="GET",route="/api/auth/users/:id",status="200"}`: 1,
		`keyturn_http_requests_total{method="OTHER",route="unknown",status="404"}`:           2,
		`keyturn_http_requests_total{method="OTHER",route="unknown",status="405"}`:           1,
		`keyturn_http_request_duration_seconds_count{method="POST",route="/api/auth/login"}`: 3,
		`keyturn_audit_entries_total{action="token_refresh",status="success"}`:               1,
		`keyturn_sign_ins_total{status="success"}`:                                           2,
		`keyturn_sign_ins_total{status="failure"}`:                                           1,
		`keyturn_token_thefts_total`:                                                         1,
		`keyturn_hash_queue_length`:                                                          0,
	} {
		waitMetric(t, s, series, func(got float64) bool { return got == want })
	}
	for _, series := range []string{"keyturn_write_batch_size_sum", "keyturn_write_batch_duration_seconds_sum", "keyturn_hash_slots", "go_goroutines"} {
		waitMetric(t, s, series, func(got float64) bool { return got > 0 })
	}
	waitMetric(t, s, "keyturn_feed_lag_seconds", func(lag float64) bool { return lag > 0 && lag < 1 })
}

func TestMetricsShowTheHashQueue(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, withMetrics(t), env{"GOMAXPROCS": "1", "BCRYPT_COST": "12", "AUTH_RATE_LIMIT_PER_MIN": "0"})
	for i := range 20 {
		go func() {
			_, _ = s.Client().Try(http.MethodPost, "login", body{"username": fmt.Sprint("nobody", i), "password": "a guess"})
		}()
	}
	waitMetric(t, s, "keyturn_hash_queue_length", func(waiting float64) bool { return waiting > 1 })
}

func TestEverySeriesIsInTheManual(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, withMetrics(t), env{"AUDIT_STDOUT": "true", "REDIS_URL": newRedis(t).URL})
	s.SuperAdmin()
	manual := string(read(t, harness.Path("docs", "guides/monitoring.md")))
	for series := range scrape(t, s) {
		name, _, _ := strings.Cut(series, "{")
		for _, part := range []string{"_bucket", "_sum", "_count"} {
			name = strings.TrimSuffix(name, part)
		}
		if strings.HasPrefix(name, "keyturn_") && !strings.Contains(manual, "`"+name+"`") {
			t.Fatalf("docs/guides/monitoring.md lacks %s", name)
		}
	}
}

func TestMetricsAddressInUseStopsTheStart(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, withMetrics(t))
	s.NewNode().Run("serve").Want(1, "METRICS_ADDR")
}
