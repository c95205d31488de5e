package importer

import (
	"encoding/json"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/store/firmdb"
	"github.com/keyturn/keyturn/internal/transfer/importer/source"
)

// parsePolicy refuses what it does not know, since that may be a demand. An age beyond this server's own limit does no harm.
func parsePolicy(text string) (firmdb.Policy, error) {
	if text == "" {
		return firmdb.Policy{}, nil
	}
	var given struct {
		MFARequired   bool
		SessionMaxAge int64
		SignInMethods []string
	}
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.DisallowUnknownFields()
	switch {
	case !json.Valid([]byte(text)) || decoder.Decode(&given) != nil:
		return firmdb.Policy{}, fault.Input("firm_policy must be a JSON object of mfaRequired, sessionMaxAge in seconds, and signInMethods")
	case given.SessionMaxAge < 0 || given.SessionMaxAge > int64(math.MaxInt64/time.Second):
		return firmdb.Policy{}, fault.Input("firm_policy's sessionMaxAge must be a number of seconds, or null")
	case given.SignInMethods != nil && (len(given.SignInMethods) == 0 || len(without(given.SignInMethods, firmdb.Ways)) > 0):
		return firmdb.Policy{}, fault.Input("firm_policy's signInMethods must list some of %s, or be null", strings.Join(firmdb.Ways, ", "))
	}
	return firmdb.Policy{MFARequired: given.MFARequired, SessionSeconds: given.SessionMaxAge, Ways: strings.Join(given.SignInMethods, " ")}, nil
}

// checkPolicy refuses a firm that demands less of its members than the file's does.
func (r *run) checkPolicy(firm *firmdb.Firm, described source.Firm) error {
	wanted, err := parsePolicy(described.Policy)
	if err != nil {
		return err
	}
	here, longest := firm.Policy, r.cfg.Tokens.SessionTTL
	moreWays := slices.ContainsFunc(firmdb.Ways, func(way string) bool { return here.Allows(way) && !wanted.Allows(way) })
	if !moreWays && (here.MFARequired || !wanted.MFARequired) && here.Shorten(longest) <= wanted.Shorten(longest) {
		return nil
	}
	shown, _ := json.Marshal(wanted)
	return fault.Input("the firm %q has a laxer policy here than in the file; tighten it to %s with PUT firms/:id/policy, or clear firm_policy in all of its rows", firm.Code, shown)
}
