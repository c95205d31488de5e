package verify

import (
	"encoding/json"
	"log/slog"
	"maps"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"
)

const (
	secret      = "0123456789abcdef0123456789abcdef-one"
	otherSecret = "0123456789abcdef0123456789abcdef-two"
)

// claimsWith returns the claims of a good token with changes; nil removes one.
func claimsWith(changes jwt.MapClaims) jwt.MapClaims {
	claims := jwt.MapClaims{
		"id": 7, "sub": "7", "username": "mara", "email": "mara@example.com", "role": "Manager",
		"firm_id": 3, "department": "Legal", "sid": "session-1", "ver": 1, "amr": []string{"pwd"},
		"jti": "token-1", "iss": "keyturn", "iat": time.Now().Unix(), "exp": time.Now().Add(time.Hour).Unix(),
	}
	maps.Copy(claims, changes)
	maps.DeleteFunc(claims, func(_ string, value any) bool { return value == nil })
	return claims
}

func sign(t testing.TB, method jwt.SigningMethod, key any, id string, changes jwt.MapClaims) string {
	t.Helper()
	unsigned := jwt.NewWithClaims(method, claimsWith(changes))
	unsigned.Header["kid"] = id
	signed, err := unsigned.SignedString(key)
	if err != nil {
		t.Fatal(err)
	}
	return signed
}

func token(t testing.TB, changes jwt.MapClaims) string {
	t.Helper()
	return sign(t, jwt.SigningMethodHS256, []byte(secret), keyID(secret), changes)
}

func expiredToken(t testing.TB) string {
	return token(t, jwt.MapClaims{"exp": time.Now().Unix() - 1})
}

func start(t testing.TB, config Config) *Verifier {
	t.Helper()
	config.Logger = slog.New(slog.DiscardHandler)
	v, err := New(t.Context(), config)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(v.Close)
	return v
}

// fakeKeyturn gives the answers that the real one cannot be made to give on
// demand. The tests in test/services use the real one.
type fakeKeyturn struct {
	*httptest.Server
	*http.ServeMux

	mu     sync.Mutex
	secret string
	rows   []revocation
	epoch  string // a cursor of another epoch is unknown
	down   bool
	calls  map[string]int
}

const fakePageSize = 500

func newFakeKeyturn(t testing.TB) *fakeKeyturn {
	k := &fakeKeyturn{ServeMux: http.NewServeMux(), secret: secret, epoch: "first", calls: map[string]int{}}
	k.HandleFunc("GET /api/auth/revocations", k.serveFeed)
	k.Server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var down bool
		k.with(func() { k.calls[r.URL.Path]++; down = k.down })
		if down {
			refuse(w, ErrUnavailable)
			return
		}
		k.ServeHTTP(w, r)
	}))
	t.Cleanup(k.Close)
	return k
}

func (k *fakeKeyturn) with(change func()) {
	k.mu.Lock()
	defer k.mu.Unlock()
	change()
}

func (k *fakeKeyturn) callsTo(path string) (count int) {
	k.with(func() { count = k.calls[path] })
	return count
}

func (k *fakeKeyturn) config() Config { return Config{URL: k.URL, Secrets: []string{secret}} }

func (k *fakeKeyturn) revoke(rows ...revocation) {
	k.with(func() { k.rows = append(k.rows, rows...) })
}

func (k *fakeKeyturn) serveFeed(w http.ResponseWriter, r *http.Request) {
	k.mu.Lock()
	defer k.mu.Unlock()
	credential := strings.TrimPrefix(r.Header.Get("Authorization"), "Bearer ")
	_, err := jwt.Parse(credential, func(*jwt.Token) (any, error) { return derive(k.secret, "keyturn service proof"), nil })
	if err != nil && credential != "kt_service" {
		refuse(w, ErrInvalid)
		return
	}
	position, known := strings.CutPrefix(r.FormValue("cursor"), k.epoch)
	from, _ := strconv.Atoi(position)
	to := min(from+fakePageSize, len(k.rows))
	_ = json.NewEncoder(w).Encode(feedPage{
		Revocations: k.rows[from:to], NextCursor: k.epoch + strconv.Itoa(to), More: to < len(k.rows), Reset: !known,
	})
}

func ended(sessionID string) revocation {
	return revocation{Type: "session", SessionID: sessionID, Until: time.Now().Add(time.Hour)}
}

func outdated(userID, version int64) revocation {
	return revocation{Type: "claims", UserID: userID, Version: version, Until: time.Now().Add(time.Hour)}
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(20 * time.Second); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

var greet = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
	name := "anonymous"
	if claims, ok := FromContext(r.Context()); ok {
		name = claims.Username
	}
	_, _ = w.Write([]byte(name))
})

// request takes headers as name, value, name, value.
func request(method string, headers ...string) *http.Request {
	r := httptest.NewRequest(method, "http://service.test/", nil)
	for i := 0; i < len(headers); i += 2 {
		r.Header.Add(headers[i], headers[i+1])
	}
	return r
}

type answer struct {
	// summary is the status, then the error's code or the whole body.
	summary string
	header  http.Header
}

func serve(handler http.Handler, r *http.Request) answer {
	recorder := httptest.NewRecorder()
	handler.ServeHTTP(recorder, r)
	text := recorder.Body.String()
	var body errorBody
	if json.Unmarshal(recorder.Body.Bytes(), &body) == nil && body.Message != "" && body.Error == body.Message {
		text = body.Code
	}
	response := recorder.Result()
	defer response.Body.Close()
	return answer{strconv.Itoa(recorder.Code) + " " + text, response.Header}
}

func get(handler http.Handler, headers ...string) answer {
	return serve(handler, request(http.MethodGet, headers...))
}

func (a answer) want(t *testing.T, summary string) answer {
	t.Helper()
	if a.summary != summary {
		t.Errorf("got %q, want %q", a.summary, summary)
	}
	return a
}
