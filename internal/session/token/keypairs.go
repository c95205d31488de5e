package token

import (
	"context"
	"crypto"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"errors"
	"slices"

	"github.com/go-jose/go-jose/v4"
	"github.com/golang-jwt/jwt/v5"

	"github.com/keyturn/keyturn/internal/platform/opaque"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/feeddb"
	"github.com/keyturn/keyturn/internal/store/keydb"
)

// keyPairs is the ES256 or RS256 keys: the current one, the next, then the retired. The next is
// published before it is used, so verifiers already hold it when the keys rotate.
type keyPairs struct {
	all     []keyPair
	version uint64
}

type keyPair struct {
	id      string
	private crypto.Signer
}

const rsaBits = 3072

// Start makes the issuer ready to sign.
func (i *Issuer) Start(ctx context.Context) error {
	if err := i.db.Write(func(tx *store.Tx) error { return feeddb.NoteAccessLifetime(tx, i.settings.AccessTTL) }); err != nil {
		return err
	}
	if i.Shared() {
		return nil
	}
	if err := i.ensurePairs(ctx); err != nil {
		return err
	}
	return i.ReloadPairs(ctx)
}

func (i *Issuer) ensurePairs(ctx context.Context) error {
	for _, state := range []string{keydb.KeyCurrent, keydb.KeyNext} {
		present := func(r store.Reader) (bool, error) {
			stored, err := keydb.SigningKeys(r, i.settings.Algorithm, i.db.Now())
			return slices.ContainsFunc(stored, func(key keydb.SigningKey) bool { return key.State == state }), err
		}
		found, err := present(i.db.Read(ctx))
		if err != nil {
			return err
		}
		if found {
			continue
		}
		key, err := i.generatePair(state)
		if err != nil {
			return err
		}
		err = i.db.Write(func(tx *store.Tx) error {
			// Another node may have made one meanwhile.
			if found, err := present(tx.Reader); found || err != nil {
				return err
			}
			return keydb.CreateSigningKey(tx, key)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// RotatePairs starts signing with the next key and makes a new next one. Record writes the audit entry.
func (i *Issuer) RotatePairs(ctx context.Context, record func(*store.Tx) error) error {
	if err := i.ensurePairs(ctx); err != nil {
		return err
	}
	next, err := i.generatePair(keydb.KeyNext)
	if err != nil {
		return err
	}
	return i.db.Write(func(tx *store.Tx) error {
		if err := keydb.PromoteSigningKey(tx, i.settings.Algorithm); err != nil {
			return err
		}
		if err := keydb.CreateSigningKey(tx, next); err != nil {
			return err
		}
		return record(tx)
	})
}

func (i *Issuer) generatePair(state string) (*keydb.SigningKey, error) {
	var private crypto.Signer
	var err error
	if i.method == jwt.SigningMethodES256 {
		private, err = ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	} else {
		private, err = rsa.GenerateKey(rand.Reader, rsaBits)
	}
	if err != nil {
		return nil, err
	}
	encoded, err := x509.MarshalPKCS8PrivateKey(private)
	if err != nil {
		return nil, err
	}
	sealed, err := i.keys.Seal(store.ID(0), encoded)
	return &keydb.SigningKey{ID: opaque.NewID(), Algorithm: i.settings.Algorithm, State: state, Sealed: sealed}, err
}

// ReloadPairs picks up a rotation made by another process. It replaces keys that have all been
// deleted, as by a prune under another algorithm, since they may have leaked.
func (i *Issuer) ReloadPairs(ctx context.Context) error {
	if i.Shared() {
		return nil
	}
	stored, err := keydb.SigningKeys(i.db.Read(ctx), i.settings.Algorithm, i.db.Now())
	if err == nil && len(stored) == 0 {
		if err = i.ensurePairs(ctx); err == nil {
			stored, err = keydb.SigningKeys(i.db.Read(ctx), i.settings.Algorithm, i.db.Now())
		}
	}
	if err != nil {
		return err
	}
	if len(stored) == 0 {
		return errors.New("the database has no signing key")
	}
	loaded := i.pairs.Load()
	if slices.EqualFunc(stored, loaded.all, func(key keydb.SigningKey, pair keyPair) bool { return key.ID == pair.id }) {
		return nil
	}
	next := &keyPairs{version: loaded.version + 1}
	for _, key := range stored {
		encoded, err := i.keys.Open(store.ID(0), key.Sealed)
		if err != nil {
			return err
		}
		private, err := x509.ParsePKCS8PrivateKey(encoded)
		if err != nil {
			return err
		}
		next.all = append(next.all, keyPair{id: key.ID, private: private.(crypto.Signer)})
	}
	i.pairs.Store(next)
	return nil
}

// PublicKeys returns the key set, which is empty under HS256.
func (i *Issuer) PublicKeys() jose.JSONWebKeySet {
	set := jose.JSONWebKeySet{Keys: []jose.JSONWebKey{}}
	for _, pair := range i.pairs.Load().all {
		set.Keys = append(set.Keys, jose.JSONWebKey{Key: pair.private.Public(), KeyID: pair.id, Algorithm: i.settings.Algorithm, Use: "sig"})
	}
	return set
}
