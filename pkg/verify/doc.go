// Package verify lets a Go service check who Keyturn has signed in.
//
//	v, err := verify.New(ctx, verify.Config{URL: keyturnURL, Secrets: []string{secret}})
//	if err != nil {
//		log.Fatal(err)
//	}
//	http.Handle("/reports", v.Required(reports))
//
// The handler reads the caller with [FromContext]. Package ginauth has the
// same middleware for Gin.
//
// # With and without a URL
//
// Given only the secret, a [Verifier] checks tokens offline, and honours each
// one until it expires. Given Keyturn's URL too, it
//
//   - follows the revocation feed, so that a logout, a suspension or a role
//     change holds here within a second, with no call per request;
//   - renews an expired or outdated access cookie and serves the request;
//   - accepts API keys on the routes that name a scope;
//   - checks ES256 and RS256 tokens against the published key set.
//
// While Keyturn is unreachable it goes on with what it knows. See
// [Verifier.Stale] and [Config.RefuseWhenStale].
//
// # Combining middleware
//
// Every middleware signs the caller in by itself, so one is enough. When they
// are nested the work is done once, and the caller must pass them all.
//
// An API key gets past no middleware until [Verifier.RequireScope] or
// [Verifier.AllowScope] has admitted it, so put those outermost. The ones
// inside then judge the key's owner.
//
// Every middleware answers 409 firm_changed to a caller whose X-Firm-Id header
// names another firm than theirs. See [Config.IgnoreFirmHeader].
//
// Refusals have Keyturn's shape:
//
//	{"success": false, "error": TEXT, "message": TEXT, "code": CODE}
package verify
