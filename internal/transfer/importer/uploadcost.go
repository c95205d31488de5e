package importer

import (
	"errors"
	"regexp"
	"strconv"

	"github.com/keyturn/keyturn/internal/password/hash"
)

var errCostlyHash = errors.New("the password hash costs more to check than an upload's may; leave it out, or have the operator import the user with `keyturn import`")

// An upload's hashes are checked by the hasher that all firms share, so they may cost no more than vendors' usual settings do.
const (
	ordinaryMemory     = 100 << 20 // Django's Argon2
	ordinaryMemoryWork = 256 << 20 // PHP's Argon2
	ordinaryBcryptCost = 13
	ordinaryIterations = 2_000_000
	ordinaryRounds     = 100_000
)

var (
	hashLabel = regexp.MustCompile(`^(?i:\{(bcrypt|argon2|crypt)\})?(argon2|bcrypt\$|bcrypt_sha256\$|\$wp|\$whole)?`)
	// fixedCost has the schemes without a setting, and phpass up to 65,536 rounds.
	fixedCost  = regexp.MustCompile(`^((?i:\{s?sha\})|\$(1|apr1)\$|\$[56]\$[^$=]*\$[^$]*$|\$[PH]\$[./0-9A-E]|[0-9a-f]+:[0-9a-f]+$)`)
	bcryptCost = regexp.MustCompile(`^(?:\$2[a-z]?\$|\$bcrypt-sha256\$v=2,t=2[a-z],r=)(\d+)\$`)
	cryptCost  = regexp.MustCompile(`^\$[56]\$rounds=(\d+)\$`)
	// memoryPasses finds Argon2's passes, and scrypt's p.
	memoryPasses = regexp.MustCompile(`^(?:\$argon2id?\$v=19\$m=\d+,(?:p=\d+,)?t=|\$scrypt\$ln=\d+,r=\d+,p=|\$fbscrypt\$v=1,n=\d+,r=\d+,p=|scrypt:\d+:\d+:|scrypt\$\d+\$[^$]*\$\d+\$)` +
		`(\d+)(?:,p=\d+|,ss=[^,$]*,sk=[^,$]*)?\$`)
	pbkdf2Cost = regexp.MustCompile(`^(?:\$pbkdf2|pbkdf2)(?:[-_:]sha(\d+))?[$:](?:i=)?(\d+)(?:,l=\d+)?\$[^$]*\$([^$]+)$`)
	onlyHex    = regexp.MustCompile(`^[0-9a-f]+$`)
)

// hasOrdinaryCost is for a hash that hash.Check has passed. It is false of any form whose cost it cannot read.
func hasOrdinaryCost(stored string) bool {
	memory, bare := hash.Memory(stored), stored[len(hashLabel.FindString(stored)):]
	within := func(form *regexp.Regexp, most int64) bool {
		match := form.FindStringSubmatch(bare)
		return match != nil && numberIn(match[1]) <= most
	}
	if match := pbkdf2Cost.FindStringSubmatch(bare); match != nil {
		// Each block of the key takes all the iterations again.
		blockBits, keyBits := max(numberIn(match[1]), 160), int64(len(match[3]))*6
		if onlyHex.MatchString(match[3]) && bare[len("pbkdf2")] == ':' {
			keyBits = int64(len(match[3])) * 4
		}
		const padding = 16
		return numberIn(match[2])*((keyBits-padding+blockBits-1)/blockBits) <= ordinaryIterations
	}
	return memory <= ordinaryMemory && (fixedCost.MatchString(bare) || within(bcryptCost, ordinaryBcryptCost) ||
		within(cryptCost, ordinaryRounds) || within(memoryPasses, min(ordinaryMemoryWork/max(memory, 1), 16)))
}

func numberIn(digits string) int64 {
	number, _ := strconv.ParseInt(digits, 10, 32) // too many digits give the largest number
	return number
}
