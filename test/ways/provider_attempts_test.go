package ways_test

import (
	"strings"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

const corpLogin, corpFinish = "providers/corp/login", "providers/corp/finish"

func TestAttemptsInSeveralTabsAllFinishInThatBrowserOnly(t *testing.T) {
	t.Parallel()
	s, p, u, outside := linkedUser(t)
	other := startProvider(t)
	s.Restart(other.settings("other"), harness.Env{"PROVIDERS": "corp,other"})
	c, stranger := s.Client(), s.Client()
	stranger.Post(corpLogin, nil).Want(200)

	// This tab sets out before any cookie has arrived, and its answer comes last.
	racing := c.Fork()
	first := p.approve(c.Post(corpLogin, JSON{"next": "/first"}), outside)
	elsewhere := other.approve(c.Post("providers/other/login", nil), outside)
	second := p.approve(racing.Post(corpLogin, JSON{"next": `/sale/100%#/5%\x`}), outside)
	for _, cookie := range racing.Jar.All() {
		c.Jar.Set(cookie.Name, cookie.Value)
	}

	stranger.Post(corpFinish, first).WantError(400, "invalid_ceremony")
	c.Post(corpFinish, first).WantField("user.id", u.ID).WantField("next", s.URL+"/first")
	c.Post(corpFinish, second).WantField("user.id", u.ID).WantField("next", s.URL+`/sale/100%#/5%\x`)
	c.Post("providers/other/finish", elsewhere).WantError(403, "registration_closed")

	asked := p.requests.Load()
	c.Post(corpFinish, first).WantError(400, "invalid_ceremony")
	wantEqual(t, "requests to the provider for a finished attempt", p.requests.Load(), asked)
}

func TestAttemptsDoNotPileUp(t *testing.T) {
	t.Parallel()
	s, p, u, outside := linkedUser(t)
	for _, length := range []int{0, 300, 1200, 2500} {
		c := s.Client()
		var backs []JSON
		for range 12 {
			backs = append(backs, p.approve(c.Post(corpLogin, JSON{"next": "/" + strings.Repeat("x", length)}), outside))
			size := 0
			for _, cookie := range c.Jar.All() {
				size += len(cookie.Value)
			}
			if held := len(c.Jar.All()); held > 6 || size > 5000 {
				t.Fatalf("with a next of %d bytes: %d cookies of %d bytes", length, held, size)
			}
		}
		c.Post(corpFinish, backs[0]).WantError(400, "invalid_ceremony")
		c.Post(corpFinish, backs[11]).WantField("user.id", u.ID)
		if length <= 1200 {
			c.Post(corpFinish, backs[10]).WantField("user.id", u.ID)
		}
	}
}

// The first release set one cookie, and programs written for it pass on only that.
func TestAnAttemptUnderThePlainNameAloneFinishes(t *testing.T) {
	t.Parallel()
	s, p, u, outside := linkedUser(t)
	for _, startAnother := range []bool{false, true} {
		departure, c := s.Client().Post(corpLogin, nil), s.Client()
		c.Jar.Set("providerAttempt", departure.Cookie("providerAttempt").Value)
		if startAnother {
			c.Post(corpLogin, nil).Want(200)
		}
		c.Post(corpFinish, p.approve(departure, outside)).WantField("user.id", u.ID)
	}
}
