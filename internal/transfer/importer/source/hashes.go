package source

import (
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"strings"
)

// storedForm empties what stands for no password, and rewrites a hash that does not name its scheme in text.
func storedForm(hash string) string {
	switch {
	case strings.Trim(hash, "*") == "": // Google's mask
		return ""
	case hash == "!", len(hash) == 41 && hash[0] == '!' && !strings.Contains(hash, "$"): // Django's
		return ""
	case strings.HasPrefix(hash, "AQAAAA"):
		return aspNetV3(hash)
	}
	return hash
}

func pbkdf2Form(digest string, iterations uint32, salt, key []byte) string {
	return fmt.Sprintf("$pbkdf2-%s$i=%d$%s$%s", digest, iterations, base64.RawStdEncoding.EncodeToString(salt), base64.RawStdEncoding.EncodeToString(key))
}

// aspNetV3 reads 1, then the digest's number, the iterations and the salt's length in four bytes each, the salt and the key.
func aspNetV3(hash string) string {
	const header = 13
	digests := []string{"sha1", "sha256", "sha512"}
	raw, err := base64.StdEncoding.DecodeString(hash)
	if err != nil || len(raw) < header {
		return hash
	}
	digest, iterations, saltLength := binary.BigEndian.Uint32(raw[1:]), binary.BigEndian.Uint32(raw[5:]), binary.BigEndian.Uint32(raw[9:])
	if digest >= uint32(len(digests)) || uint64(saltLength) > uint64(len(raw)-header) {
		return hash
	}
	return pbkdf2Form(digests[digest], iterations, raw[header:header+saltLength], raw[header+saltLength:])
}

// aspNet reads version 2, which only its origin tells from other base64: 0, 16 bytes of salt and 32 of key.
func (r *row) aspNet(u *User) {
	if raw, err := base64.StdEncoding.DecodeString(u.PasswordHash); err == nil && len(raw) == 49 && raw[0] == 0 {
		u.PasswordHash = pbkdf2Form("sha1", 1000, raw[1:17], raw[17:])
	}
}
