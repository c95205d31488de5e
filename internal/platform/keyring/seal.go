package keyring

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/hkdf"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"strings"

	"github.com/keyturn/keyturn/internal/platform/config"
)

// Seal encrypts with AES-256-GCM under MFA_ENCRYPTION_KEY, as "KEYID.CIPHERTEXT". The value opens
// only for the same owner, so it cannot be copied to another user's row.
func (s *Set) Seal(owner fmt.Stringer, plain []byte) (string, error) {
	key := s.Current(config.MFAKey)
	aead, err := key.aead()
	if err != nil {
		return "", err
	}
	return key.ID + "." + base64.RawStdEncoding.EncodeToString(aead.Seal(nil, nil, plain, []byte(owner.String()))), nil
}

// Open undoes Seal.
func (s *Set) Open(owner fmt.Stringer, sealed string) ([]byte, error) {
	id, encoded, _ := strings.Cut(sealed, ".")
	key := s.Find(config.MFAKey, id)
	if key == nil {
		return nil, fmt.Errorf("decrypt: neither %s nor %[1]s_PREVIOUS holds the key that was used", config.MFAKey)
	}
	aead, err := key.aead()
	if err != nil {
		return nil, err
	}
	raw, err := base64.RawStdEncoding.DecodeString(encoded)
	if err != nil {
		return nil, fmt.Errorf("decrypt: %w", err)
	}
	plain, err := aead.Open(nil, nil, raw, []byte(owner.String()))
	if err != nil {
		return nil, fmt.Errorf("decrypt: %w", err)
	}
	return plain, nil
}

func (k *Key) aead() (cipher.AEAD, error) {
	derived, err := hkdf.Key(sha256.New, k.Secret, nil, "keyturn sealed data v1", 32)
	if err != nil {
		return nil, err
	}
	block, err := aes.NewCipher(derived)
	if err != nil {
		return nil, err
	}
	return cipher.NewGCMWithRandomNonce(block)
}
