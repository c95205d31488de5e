package hash

import (
	"encoding/base64"
	"encoding/hex"
	"strconv"
	"strings"
)

// A short key would match many passwords, and an empty one all of them.
const (
	minKeyLength = 16
	maxKeyLength = 256
)

// params are the "name=value,..." part of a PHC string. Libraries disagree
// about their order.
type params map[string]string

func parseParams(list string, known ...string) (params, error) {
	p := params{}
	for _, name := range known {
		for pair := range strings.SplitSeq(list, ",") {
			if value, ok := strings.CutPrefix(pair, name+"="); ok {
				p[name] = value
			}
		}
	}
	if len(p) != strings.Count(list, ",")+1 {
		return nil, damaged("a parameter is unknown or repeated")
	}
	return p, nil
}

// numbers reads the named parameters. Each fits in 31 bits, so the product
// of two cannot overflow.
func (p params) numbers(into map[string]*int64) error {
	for name, target := range into {
		n, err := strconv.ParseUint(p[name], 10, 31)
		if err != nil {
			return damaged("a cost is missing or is not a usable number")
		}
		*target = int64(n)
	}
	return nil
}

var toStandardAlphabet = strings.NewReplacer("-", "+", "_", "/", ".", "+")

// decodeBase64 reads the standard alphabet, that of URLs and passlib's, padded or not.
func decodeBase64(text string) ([]byte, error) {
	return base64.RawStdEncoding.DecodeString(toStandardAlphabet.Replace(strings.TrimRight(text, "=")))
}

func encodeBase64(b []byte) string { return base64.RawStdEncoding.EncodeToString(b) }

func decodeKey(text string) ([]byte, error) {
	key, err := decodeBase64(text)
	if err != nil || len(key) < minKeyLength || len(key) > maxKeyLength {
		return nil, damaged("the key is not 16 to 256 bytes of base64")
	}
	return key, nil
}

func decodeSaltAndKey(saltText, keyText string) (salt, key []byte, err error) {
	if salt, err = decodeBase64(saltText); err != nil || len(salt) == 0 {
		return nil, nil, damaged("the salt is missing or is not base64")
	}
	key, err = decodeKey(keyText)
	return salt, key, err
}

// splitWerkzeug reads METHOD:ARGUMENT:...$SALT$KEY, whose salt is plain text and whose key is hex.
func splitWerkzeug(stored string, argumentCount int) (arguments []string, salt, key []byte, err error) {
	parts := strings.Split(stored, "$")
	arguments = strings.Split(parts[0], ":")[1:]
	if len(parts) != 3 || len(arguments) != argumentCount || parts[1] == "" {
		return nil, nil, nil, damaged("a Werkzeug hash needs its costs, a salt and a key")
	}
	key, err = hex.DecodeString(parts[2])
	if err != nil || len(key) < minKeyLength || len(key) > maxKeyLength {
		return nil, nil, nil, damaged("the key is not 16 to 256 bytes of hexadecimal")
	}
	return arguments, []byte(parts[1]), key, nil
}
