package keyadmin

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/platform/keyring"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/keydb"
	"github.com/keyturn/keyturn/internal/store/sessiondb"
)

// dependent is the stored data that needs a setting's keys. Nothing stored needs an access key.
type dependent struct {
	what  string
	needs func(r store.Reader, keyID string, now store.Time) (bool, error)
	// abandon gives up that data when the key is lost; nil leaves it in place.
	abandon func(tx *store.Tx, keyID string) error
}

var dependents = map[string]dependent{
	config.RefreshSecret: {"live sessions", keydb.NeededBySessions, sessiondb.EndUnderKey},
	config.MFAKey:        {"TOTP secrets or other encrypted data", keydb.NeededBySealedData, keydb.DeleteSealedUnder},
	config.AuditKey:      {"audit entries", keydb.NeededByAudit, nil},
}

const lostAdvice = "If the keys are lost for good, `keyturn keys abandon` says what starting without them costs"

func needed(r store.Reader, now store.Time, name, keyID string) (bool, error) {
	if data, ok := dependents[name]; ok {
		return data.needs(r, keyID, now)
	}
	return false, nil
}

// checkNoneLost refuses a setting without a key, if the database once had one for it.
func checkNoneLost(r store.Reader, cfg *config.Config, draft *keyring.Draft) error {
	var lost []string
	for _, name := range draft.Absent() {
		known, err := keydb.Known(r, name)
		if err != nil {
			return err
		}
		if len(known) > 0 {
			lost = append(lost, name)
		}
	}
	if len(lost) > 0 {
		return fmt.Errorf("this database is in use with keys that are missing: %s. Restore %s from your backup, or set them in the environment; "+
			"new ones would not fit the stored data. %s", strings.Join(lost, ", "), keyring.FilePath(cfg), lostAdvice)
	}
	return nil
}

// checkAndRemember makes sure that every key which stored data needs is present, and records the current ones.
func checkAndRemember(tx *store.Tx, cfg *config.Config, draft *keyring.Draft) error {
	if absent := draft.Absent(); len(absent) > 0 {
		return fmt.Errorf("%s has no %s", keyring.FilePath(cfg), absent[0])
	}
	var mismatches []error
	for _, name := range config.SecretNames {
		ring := draft.Ring(name)
		mismatches = append(mismatches, checkRing(tx.Reader, tx.Now, name, ring))
		if err := keydb.Remember(tx, name, ring[0].ID); err != nil {
			return err
		}
	}
	return errors.Join(mismatches...)
}

// checkRing returns an error if stored data needs a key that a setting's ring lacks.
func checkRing(r store.Reader, now store.Time, name string, ring []*keyring.Key) error {
	gone, err := goneKeys(r, name, ring)
	for _, id := range gone {
		inUse, readErr := needed(r, now, name, id)
		if err = errors.Join(err, readErr); inUse {
			err = errors.Join(err, fmt.Errorf("%s does not match the database: %s need the earlier key with id %s. "+
				"Put that key back, or list it in %[1]s_PREVIOUS. %[4]s", name, dependents[name].what, id, lostAdvice))
		}
	}
	return err
}

// CheckFit returns what Load would say of these keys and this database, but changes nothing.
func CheckFit(r store.Reader, cfg *config.Config, now store.Time) error {
	draft, err := keyring.NewSet(cfg).Draft()
	if err != nil {
		return err
	}
	if err := checkNoneLost(r, cfg, draft); err != nil {
		return err
	}
	for _, name := range config.SecretNames {
		err = errors.Join(err, checkRing(r, now, name, draft.Ring(name)))
	}
	return err
}

// goneKeys returns the ids that the database has known for a setting and that ring lacks.
func goneKeys(r store.Reader, name string, ring []*keyring.Key) ([]string, error) {
	known, err := keydb.Known(r, name)
	return slices.DeleteFunc(known, func(id string) bool {
		return slices.ContainsFunc(ring, func(key *keyring.Key) bool { return key.ID == id })
	}), err
}
