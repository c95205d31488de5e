package faults

import (
	"net/http"
	"slices"

	"github.com/golang-jwt/jwt/v5"
	"pgregory.net/rapid"

	"github.com/keyturn/keyturn/test/harness"
)

// recent draws an item, more often a late one.
func recent[T any](t *rapid.T, what string, items []T) T {
	return items[len(items)-1-rapid.IntRange(0, len(items)-1).Draw(t, what+" from the end")]
}

func (w *world) signIn(t *rapid.T) {
	p := recent(t, "person", w.people)
	w.attempt(t, p, p.password)
}

func (w *world) guess(t *rapid.T) {
	p := recent(t, "person", w.people)
	for range rapid.IntRange(1, lockAfter).Draw(t, "guesses") {
		w.attempt(t, p, "not the password")
	}
}

func (w *world) attempt(t *rapid.T, p *person, password string) {
	switch got := w.login(p.name, password); {
	case !p.tryPassword(w.now(), password):
		got.want(t, 401, "invalid_credentials")
	case p.barred() != "":
		got.want(t, 403, p.barred())
	default:
		s := &session{owner: p, refresh: []string{got.want(t, 200, "").RefreshToken}, expires: w.now().Add(sessionLife)}
		w.keepAccessToken(t, s, got.Token)
		w.sessions = append(w.sessions, s)
		w.audited["action=login&status=success"]++
	}
}

// keepAccessToken checks a new token as another service would, and adds it to the session.
func (w *world) keepAccessToken(t *rapid.T, s *session, text string) {
	var claims struct {
		jwt.RegisteredClaims
		Role, Sid string
	}
	_, err := jwt.ParseWithClaims(text, &claims, func(*jwt.Token) (any, error) { return []byte(accessSecret), nil }, jwt.WithTimeFunc(w.now))
	must(t, err)
	if s.id == "" {
		s.id = claims.Sid
	}
	if claims.Sid != s.id || claims.Role != s.owner.role || claims.ExpiresAt.After(s.accessExpiry(w.now())) {
		t.Fatalf("claims %+v do not fit session %s of a %s at %v", claims, s.id, s.owner.role, w.now())
	}
	s.access = append(s.access, accessToken{text, s.accessExpiry(w.now())})
}

func (w *world) present(token string) answer {
	return w.call(nobody, http.MethodPost, "refresh", JSON{"refreshToken": token})
}

// settle holds the answer to a refresh token against the model's verdict, and moves the model on.
func (w *world) settle(t *rapid.T, s *session, token string, transparent bool, got answer) {
	successor := got.cookies["refreshToken"]
	switch verdict := s.judge(w.now(), token); verdict {
	case refused:
		got.want(t, 401, "")
		return
	case theft:
		got.want(t, 401, "token_reused")
		s.ended = true
		w.audited["action=token_reuse"]++
		return
	case rotates, recovers:
		if got.want(t, 200, ""); successor == "" || slices.Contains(s.refresh, successor) {
			t.Fatalf("%s\nwant a new refresh token", got.text)
		}
		entry := "action=token_recovery"
		if verdict == rotates {
			entry, s.parent, s.firstChild, s.recoverable = "action=token_refresh", token, len(s.refresh), transparent
		}
		s.refresh, s.rotatedAt = append(s.refresh, successor), w.now()
		w.audited[entry]++
	case repeats:
		if got.want(t, 200, ""); successor != s.newestRefresh() {
			t.Fatalf("%s\nwant the same successor again", got.text)
		}
	}
	w.keepAccessToken(t, s, got.cookies["accessToken"])
}

func (w *world) refresh(t *rapid.T) {
	s := recent(t, "session", w.sessions)
	token := recent(t, "token", s.refresh)
	w.settle(t, s, token, false, w.present(token))
}

// visit is a browser's request, with cookies of any age.
func (w *world) visit(t *rapid.T) {
	s := recent(t, "session", w.sessions)
	access, refresh := recent(t, "access token", s.access), recent(t, "refresh token", s.refresh)
	if rapid.Bool().Draw(t, "access cookie dropped") {
		access = accessToken{}
	}
	got := w.call(cookies(access.text, refresh), http.MethodGet, "me", nil)
	renews := !s.accepts(w.now(), access)
	if renews {
		w.settle(t, s, refresh, true, got)
	}
	if !s.live(w.now()) {
		if len(got.cookies) != 3 || got.cookies["accessToken"]+got.cookies["refreshToken"]+got.cookies["tokenExpiry"] != "" {
			t.Fatalf("a final refusal left the cookies as %v", got.cookies)
		}
		return
	}
	wantOwner(t, got, s)
	if got.TokenRefreshed != renews || !renews && len(got.cookies) > 0 || got.Token+got.RefreshToken != "" {
		t.Fatalf("%s\nwith cookies %v; want no token in the body, and renewal: %t", got.text, got.cookies, renews)
	}
}

// forge changes one character of a token, which must neither work nor harm its session.
func (w *world) forge(t *rapid.T) {
	s := recent(t, "session", w.sessions)
	forged := []byte(recent(t, "token", s.refresh))
	at := rapid.IntRange(0, len(forged)-1).Draw(t, "position")
	if digit := rapid.ByteRange('0', '8').Draw(t, "digit"); forged[at] == digit {
		forged[at]++
	} else {
		forged[at] = digit
	}
	w.present(string(forged)).want(t, 401, "")
	w.call(nobody, http.MethodPost, "logout", JSON{"refreshToken": string(forged)}).want(t, 200, "")
}

// race presents one token several times at once. That must look like presenting it in turn.
func (w *world) race(t *rapid.T) {
	s := recent(t, "session", w.sessions)
	token := recent(t, "token", s.refresh)
	answers := harness.AtOnce(rapid.IntRange(2, 6).Draw(t, "racers"), func(int) answer { return w.present(token) })
	if first := slices.IndexFunc(answers, func(a answer) bool { return a.Code == "token_reused" }); first > 0 {
		answers[0], answers[first] = answers[first], answers[0]
	}
	for _, got := range answers {
		w.settle(t, s, token, false, got)
	}
}

// raceLogout lets either request win; whatever the refresh was given must be worthless afterwards.
func (w *world) raceLogout(t *rapid.T) {
	s := recent(t, "session", w.sessions)
	token := s.newestRefresh()
	answers := harness.AtOnce(2, func(i int) answer {
		if i == 0 {
			return w.present(token)
		}
		return w.call(cookies("", token), http.MethodPost, "logout", nil)
	})
	if !s.live(w.now()) {
		answers[0].want(t, 401, "")
	} else if answers[0].status != 401 {
		// The token is kept out of the model's lists: what later steps draw must not depend on who won.
		w.audited["action=token_refresh"]++
		w.call(cookies(answers[0].want(t, 200, "").Token, answers[0].RefreshToken), http.MethodGet, "me", nil).want(t, 401, "")
	}
	w.loggedOut(t, s, answers[1])
}

func (w *world) logOut(t *rapid.T) {
	s := recent(t, "session", w.sessions)
	by := cookies("", recent(t, "refresh token", s.refresh))
	if rapid.Bool().Draw(t, "by access token") {
		by = bearer(recent(t, "access token", s.access).text)
	}
	w.loggedOut(t, s, w.call(by, http.MethodPost, "logout", nil))
}

func (w *world) loggedOut(t *rapid.T, s *session, got answer) {
	if got.want(t, 200, ""); s.live(w.now()) {
		s.ended = true
		w.audited["action=logout"]++
	}
}

// signedIn draws a session whose newest access token works.
func (w *world) signedIn(t *rapid.T) (*session, credential) {
	usable := slices.DeleteFunc(slices.Clone(w.sessions), func(s *session) bool { return !s.accepts(w.now(), s.newestAccess()) })
	if len(usable) == 0 {
		t.Skip()
	}
	s := recent(t, "session", usable)
	return s, bearer(s.newestAccess().text)
}

func (w *world) listSessions(t *rapid.T) {
	own, by := w.signedIn(t)
	var want, got []string
	for _, s := range w.sessions {
		if s.owner == own.owner && s.live(w.now()) {
			want = append(want, s.id)
		}
	}
	for _, listed := range w.call(by, http.MethodGet, "sessions?limit=1000", nil).want(t, 200, "").Sessions {
		got = append(got, listed.ID)
	}
	slices.Sort(want)
	if slices.Sort(got); !slices.Equal(got, want) {
		t.Fatalf("sessions are %v, want %v", got, want)
	}
}

func (w *world) endOthers(t *rapid.T) {
	own, by := w.signedIn(t)
	w.call(by, http.MethodDelete, "sessions", nil).want(t, 200, "")
	w.endSessions(func(s *session) bool { return s.owner == own.owner && s != own })
}
