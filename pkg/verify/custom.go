package verify

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"maps"
	"strings"
)

// isBuiltIn reports whether Keyturn itself gives a token, or an introspection answer, this name.
func isBuiltIn(name string) bool {
	switch name {
	case "id", "sub", "username", "email", "role", "department", "firm_id", "firm_role", "permissions", "act",
		"sid", "ver", "amr", "jti", "iss", "aud", "iat", "nbf", "exp",
		"success", "active", "token_type", "scope", "user":
		return true
	}
	return false
}

// customClaimsOf returns what TOKEN_CLAIMS put into a token that has been verified.
func customClaimsOf(token string) map[string]any {
	_, rest, _ := strings.Cut(token, ".")
	segment, _, _ := strings.Cut(rest, ".")
	var encoded, decoded [768]byte // keep the usual token off the heap
	object, err := base64.RawURLEncoding.AppendDecode(decoded[:0], append(encoded[:0], segment...))
	if err != nil || !mayHaveCustomClaims(object) {
		return nil
	}
	return customClaims(bytes.Clone(object))
}

// mayHaveCustomClaims spares most tokens a second parse. It looks at whatever
// stands like a name in Keyturn's compact JSON, so it errs only toward true.
func mayHaveCustomClaims(object []byte) bool {
	for {
		colon := bytes.IndexByte(object, ':')
		if colon < 0 {
			return false
		}
		if end := colon - 1; end >= 0 && object[end] == '"' && !isBuiltIn(string(object[bytes.LastIndexByte(object[:end], '"')+1:end])) {
			return true
		}
		object = object[colon+1:]
	}
}

func customClaims(object []byte) map[string]any {
	var all map[string]any
	_ = json.Unmarshal(object, &all)
	maps.DeleteFunc(all, func(name string, _ any) bool { return isBuiltIn(name) })
	if len(all) == 0 {
		return nil
	}
	return all
}
