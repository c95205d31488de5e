package firms

// check compares the grants with the model. Dead ones are tried again when their people change, or if all is set.
func (w *world) check(all bool) {
	for _, g := range w.grants {
		if g.checkedDead && !all && !w.touched[g.holder] && !w.touched[g.issuer] {
			continue
		}
		works, standing := w.try(g)
		if works == g.dead {
			w.t.Fatalf("%v: works is %t, want %t", g, works, !g.dead)
		}
		if want := g.holder.standingIn(g.firm); works && standing != "" && standing != want {
			w.t.Fatalf("%v acts as %swant %s", g, standing, want)
		}
		g.checkedDead = g.dead
	}
	w.checkTokens()
}

// try asks whether a grant works, and as whom, without spending it.
func (w *world) try(g *grant) (works bool, standing string) {
	switch g.kind {
	case invitation:
		return preview(w.Client(), g.secret).Status == 200, ""
	case passwordLink:
		// The password is judged only after the link.
		return w.Client().Post("setup", JSON{"token": g.secret, "password": "short"}).Want(400).Str("code") == "weak_password", ""
	case apiKey:
		verdict := w.introspect(g.secret)
		return verdict.Bool("active"), standingOf(verdict.Value, "")
	}
	c := w.Client()
	c.Jar.Set("refreshToken", g.secret)
	me := c.Get("me?rotate=false")
	return me.Status == 200, standingOf(me.Value, "user.")
}

// checkTokens plays a service that follows the feed and asks the server nothing else.
func (w *world) checkTokens() {
	feed := w.readFeed()
	for _, token := range w.tokens {
		g, accepted := token.of, feed.accepts(token.claims)
		trueNow := !g.dead && g.firm == token.firm && standingOf(token.claims, "") == g.holder.standingIn(g.firm)
		switch {
		case accepted && !trueNow:
			w.t.Fatalf("a service still accepts %s, a token of %v (dead: %t)", token.claims, g, g.dead)
		case !accepted && token.accepted && trueNow && !w.touched[g.holder]:
			w.t.Fatalf("a service refuses %s, a token of %v, whose holder has not changed", token.claims, g)
		}
		token.accepted = accepted
	}
}
