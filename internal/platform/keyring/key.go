// Package keyring holds the four secrets, apart from the data that they protect. Each has a current key
// and any number of others that are still accepted. It knows no database: whether keys fit the stored
// data is for app/keyadmin.
package keyring

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"hash"
	"sync"
)

// Key is one secret. Its id may be stored and shown; it reveals nothing of the secret.
type Key struct {
	ID     string
	Secret []byte
	// hashers keeps keyed states, which halves the cost of a short MAC.
	hashers sync.Pool
}

func newKey(secret string) *Key {
	key := &Key{Secret: []byte(secret)}
	key.hashers.New = func() any { return hmac.New(sha256.New, key.Secret) }
	key.ID = hex.EncodeToString(key.MAC([]byte("keyturn key id"))[:8])
	return key
}

// MAC returns the HMAC-SHA256 of message.
func (k *Key) MAC(message []byte) []byte {
	hasher := k.hashers.Get().(hash.Hash)
	defer k.hashers.Put(hasher)
	hasher.Reset()
	hasher.Write(message)
	return hasher.Sum(nil)
}
