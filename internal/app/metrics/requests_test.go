package metrics

import (
	"net/http"
	"testing"
	"time"
)

func BenchmarkRequest(b *testing.B) {
	m := New("test")
	b.ReportAllocs()
	for b.Loop() {
		m.Request(http.MethodGet, "/api/auth/me", http.StatusOK, 40*time.Microsecond)
	}
}
