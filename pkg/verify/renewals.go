package verify

import (
	"crypto/rand"
	"crypto/sha256"
	"slices"
	"strings"
	"sync"
)

const maxUnanswered = 4096

// requestKeys keeps the Idempotency-Key of each refresh until Keyturn has
// answered it, so that a retry is known for one.
type requestKeys struct {
	mu         sync.Mutex
	unanswered map[[sha256.Size]byte]string
}

// keyOf returns the request's key, and the function to call once it is answered.
func (k *requestKeys) keyOf(request string) (key string, answered func()) {
	id := sha256.Sum256([]byte(request))
	k.mu.Lock()
	defer k.mu.Unlock()
	// Without its key, a client is still known by its browser and network.
	if k.unanswered == nil || len(k.unanswered) >= maxUnanswered {
		k.unanswered = map[[sha256.Size]byte]string{}
	}
	if k.unanswered[id] == "" {
		k.unanswered[id] = rand.Text()
	}
	return k.unanswered[id], func() {
		k.mu.Lock()
		defer k.mu.Unlock()
		delete(k.unanswered, id)
	}
}

// A renewal is new cookies that wait for a handler to answer.
type renewal struct {
	session, spent string
	// outdated is set once the browser has used a later token. These cookies
	// would then put a retired one in its place.
	outdated bool
}

// renewals knows the renewals that are waiting, by session.
type renewals struct {
	mu      sync.Mutex
	waiting map[string][]*renewal
}

// begin notes that Keyturn has accepted these refresh cookies.
func (r *renewals) begin(session string, spent []string) *renewal {
	begun := &renewal{session: session, spent: strings.Join(spent, " ")}
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, earlier := range r.waiting[session] {
		earlier.outdated = earlier.outdated || earlier.spent != begun.spent
	}
	if r.waiting == nil {
		r.waiting = map[string][]*renewal{}
	}
	r.waiting[session] = append(r.waiting[session], begun)
	return begun
}

func (r *renewals) isOutdated(waiting *renewal) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return waiting.outdated
}

func (r *renewals) end(ended *renewal) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.waiting[ended.session] = slices.DeleteFunc(r.waiting[ended.session], func(other *renewal) bool { return other == ended })
	if len(r.waiting[ended.session]) == 0 {
		delete(r.waiting, ended.session)
	}
}
