package passkey

import (
	"cmp"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"strings"

	"github.com/go-webauthn/webauthn/protocol"
	"github.com/go-webauthn/webauthn/webauthn"

	"github.com/keyturn/keyturn/internal/store/factordb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

var encoding = base64.RawURLEncoding

// decode reads what this package has stored. A damaged value yields bytes that verify nothing.
func decode(stored string) []byte {
	raw, _ := encoding.DecodeString(stored)
	return raw
}

// owner is a user as the WebAuthn library sees one.
type owner struct {
	user        *userdb.User
	handle      []byte
	credentials []webauthn.Credential
}

func (o owner) WebAuthnID() []byte                         { return o.handle }
func (o owner) WebAuthnName() string                       { return o.user.Username }
func (o owner) WebAuthnDisplayName() string                { return cmp.Or(o.user.Fullname, o.user.Username) }
func (o owner) WebAuthnCredentials() []webauthn.Credential { return o.credentials }

// handleOf returns the id under which authenticators file a user. It is stable, so a new passkey
// replaces a removed one on the same device, and it differs between installations on one domain.
func handleOf(user *userdb.User) []byte {
	sum := sha256.Sum256(fmt.Appendf(nil, "keyturn passkey user %d %d", user.ID, user.CreatedAt))
	return sum[:]
}

func descriptors(passkeys []factordb.Passkey) (list []protocol.CredentialDescriptor) {
	for _, passkey := range passkeys {
		descriptor := protocol.CredentialDescriptor{Type: protocol.PublicKeyCredentialType, CredentialID: decode(passkey.CredentialID)}
		for transport := range strings.FieldsSeq(passkey.Transports) {
			descriptor.Transport = append(descriptor.Transport, protocol.AuthenticatorTransport(transport))
		}
		list = append(list, descriptor)
	}
	return list
}
