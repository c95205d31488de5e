package verify

import (
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"
)

// plainClaims is what a service would declare to use golang-jwt by itself.
type plainClaims struct {
	UserID     int64    `json:"id"`
	Username   string   `json:"username"`
	Email      string   `json:"email"`
	Role       string   `json:"role"`
	FirmID     int64    `json:"firm_id"`
	Department string   `json:"department"`
	SessionID  string   `json:"sid"`
	Version    int64    `json:"ver"`
	Methods    []string `json:"amr"`
	jwt.RegisteredClaims
}

// BenchmarkVerifyBesidePlainParse times Verify, following a feed of 20,000
// revocations, and golang-jwt alone on the same token. They take turns in short
// batches and the medians are reported, so other load favours neither.
func BenchmarkVerifyBesidePlainParse(b *testing.B) {
	k := newFakeKeyturn(b)
	for i := range 10_000 {
		k.revoke(ended(strconv.Itoa(i)), outdated(int64(i), 1))
	}
	v, text := start(b, k.config()), token(b, nil)
	parser := jwt.NewParser(jwt.WithValidMethods([]string{"HS256"}))
	var key any = []byte(secret)

	var ours, plain []float64
	for b.Loop() {
		ours = append(ours, nanosecondsEach(b, func() error { return errorOf(v, text) }))
		plain = append(plain, nanosecondsEach(b, func() error {
			_, err := parser.ParseWithClaims(text, &plainClaims{}, func(*jwt.Token) (any, error) { return key, nil })
			return err
		}))
	}
	b.ReportMetric(median(ours), "ns/op")
	b.ReportMetric(median(plain), "plain-ns/op")
	b.ReportMetric(median(ours)/median(plain), "x-plain")
}

func nanosecondsEach(b *testing.B, call func() error) float64 {
	const batch = 50
	began := time.Now()
	for range batch {
		if err := call(); err != nil {
			b.Fatal(err)
		}
	}
	return float64(time.Since(began)) / batch
}

func median(values []float64) float64 {
	slices.Sort(values)
	return values[len(values)/2]
}
