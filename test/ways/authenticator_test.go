// Package ways_test checks passkeys and providers against the real binary, with a software
// authenticator and a provider that misbehaves on demand. Package browser has the real ones.
package ways_test

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"testing"

	"github.com/go-webauthn/webauthn/protocol/webauthncbor"

	"github.com/keyturn/keyturn/test/harness"
)

type JSON = harness.JSON

// The flags of authenticator data.
const (
	present        byte = 1 << 0
	verified       byte = 1 << 2
	backupEligible byte = 1 << 3
	backedUp       byte = 1 << 4
	attested       byte = 1 << 6
)

var encode = base64.RawURLEncoding.EncodeToString

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// authenticator holds one passkey, and signs whatever its fields say.
type authenticator struct {
	origin  string
	flags   byte
	counter uint32
	id      []byte
	key     *ecdsa.PrivateKey
	handle  string
	// route is the passkey's path in the API, once it is added.
	route string
}

func newAuthenticator(origin string) *authenticator {
	return &authenticator{origin: origin, flags: present | verified, id: []byte(rand.Text()), key: must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))}
}

func (a *authenticator) data(relyingParty string, flags byte) []byte {
	hash := sha256.Sum256([]byte(relyingParty))
	return binary.BigEndian.AppendUint32(append(hash[:], flags), a.counter)
}

func (a *authenticator) clientData(kind string, options *harness.Response) []byte {
	return must(json.Marshal(JSON{"type": kind, "challenge": options.Want(200).Str("publicKey.challenge"), "origin": a.origin}))
}

func (a *authenticator) answer(options *harness.Response, response JSON, more []JSON) JSON {
	credential := JSON{"id": encode(a.id), "rawId": encode(a.id), "type": "public-key", "response": response}
	return merged(JSON{"ceremony": options.Str("ceremony"), "credential": credential}, more)
}

// create answers creation options.
func (a *authenticator) create(options *harness.Response, more ...JSON) JSON {
	a.handle = options.Str("publicKey.user.id")
	point := must(a.key.PublicKey.Bytes())
	publicKey := must(webauthncbor.Marshal(map[int]any{1: 2, 3: -7, -1: 1, -2: point[1:33], -3: point[33:]}))
	data := slices.Concat(a.data(options.Str("publicKey.rp.id"), a.flags|attested), make([]byte, 16), []byte{0, byte(len(a.id))}, a.id, publicKey)
	return a.answer(options, JSON{
		"clientDataJSON":    encode(a.clientData("webauthn.create", options)),
		"attestationObject": encode(must(webauthncbor.Marshal(JSON{"fmt": "none", "attStmt": JSON{}, "authData": data}))),
		"transports":        []string{"usb", "not a\x00transport"},
	}, more)
}

// sign answers request options.
func (a *authenticator) sign(options *harness.Response, more ...JSON) JSON {
	clientData, data := a.clientData("webauthn.get", options), a.data(options.Str("publicKey.rpId"), a.flags)
	clientHash := sha256.Sum256(clientData)
	digest := sha256.Sum256(slices.Concat(data, clientHash[:]))
	return a.answer(options, JSON{
		"clientDataJSON": encode(clientData), "authenticatorData": encode(data), "userHandle": a.handle,
		"signature": encode(must(ecdsa.SignASN1(rand.Reader, a.key, digest[:]))),
	}, more)
}

// register runs both halves of adding the passkey, with the fields in each.
func (a *authenticator) register(c *harness.Client, more ...JSON) *harness.Response {
	added := c.Post("passkeys/register", a.create(c.Post("passkeys/register/options", merged(JSON{}, more)), more...))
	a.route = fmt.Sprint("passkeys/", added.Int("passkey.id"))
	return added
}

func (a *authenticator) login(c *harness.Client, more ...JSON) *harness.Response {
	return c.Post("passkeys/login", a.sign(c.Post("passkeys/login/options", nil), more...))
}

// verify answers an mfa_required challenge.
func (a *authenticator) verify(c *harness.Client, challenge *harness.Response, more ...JSON) *harness.Response {
	step := JSON{"temp_token": challenge.WantField("mfa_required", true).Str("temp_token")}
	return c.Post("passkeys/verify", a.sign(c.Post("passkeys/verify/options", step), append(more, step)...))
}

func addPasskey(s *harness.Server, c *harness.Client) *authenticator {
	a := newAuthenticator(s.URL)
	a.register(c).Want(200)
	return a
}

func merged(body JSON, more []JSON) JSON {
	for _, fields := range more {
		maps.Copy(body, fields)
	}
	return body
}

// audited returns the newest entry that matches a query, and fails the test if there is none.
func audited(t *testing.T, s *harness.Server, query string) harness.Value {
	t.Helper()
	entries := s.SuperAdmin().Get("audit-logs?" + query).Want(200).List("logs")
	if len(entries) == 0 {
		t.Fatalf("no audit entry matches %s", query)
	}
	return entries[0]
}

func wantEqual[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func wantMethods(t *testing.T, signedIn *harness.Response, want ...string) {
	t.Helper()
	_, claims := harness.DecodeJWT(t, signedIn.WantField("success", true).Str("token"))
	wantEqual(t, "amr", fmt.Sprint(claims.Strings("amr")), fmt.Sprint(want))
}
