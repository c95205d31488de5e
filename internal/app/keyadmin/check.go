package keyring

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/keyturn/keyturn/internal/platform/config"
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

// edit changes the key file, checks the result against the database and adopts it. It runs as a
// write because that makes processes which start together take turns.
func (s *Set) edit(change func(tx *store.Tx, file keyFile) error) error {
	return s.db.Write(func(tx *store.Tx) error {
		next := &snapshot{}
		if was := s.loaded.Load(); was != nil {
			next.version = was.version + 1
		}
		next.file, _ = os.Stat(s.path)
		before, err := readKeyFile(s.path)
		if err != nil {
			return err
		}
		file := maps.Clone(before)
		if err := change(tx, file); err != nil {
			return err
		}
		if next.rings, err = s.check(tx, file); err != nil {
			return err
		}
		if !maps.Equal(before, file) {
			if err := file.write(s.path); err != nil {
				return fmt.Errorf("write the keys: %w", err)
			}
			next.file, _ = os.Stat(s.path)
		}
		tx.AfterCommit(func() { s.loaded.Store(next) })
		return nil
	})
}

// absent returns the settings that have no key yet, and an error if the database once had one for any.
func (s *Set) absent(r store.Reader, file keyFile) ([]string, error) {
	var absent, lost []string
	for _, name := range config.SecretNames {
		if !s.inFile(name) || file[name] != "" {
			continue
		}
		known, err := keydb.Known(r, name)
		if err != nil {
			return nil, err
		}
		if absent = append(absent, name); len(known) > 0 {
			lost = append(lost, name)
		}
	}
	if len(lost) > 0 {
		return nil, fmt.Errorf("this database is in use with keys that are missing: %s. Restore %s from your backup, or set them in the environment; "+
			"new ones would not fit the stored data. %s", strings.Join(lost, ", "), s.path, lostAdvice)
	}
	return absent, nil
}

// check makes sure that every key which stored data needs is present, and records the current ones.
func (s *Set) check(tx *store.Tx, file keyFile) (map[string][]*Key, error) {
	rings := s.ringsFrom(file)
	var mismatches []error
	for _, name := range config.SecretNames {
		if s.inFile(name) && file[name] == "" {
			return nil, fmt.Errorf("%s has no %s", s.path, name)
		}
		mismatches = append(mismatches, checkRing(tx.Reader, tx.Now, name, rings[name]))
		if err := keydb.Remember(tx, name, rings[name][0].ID); err != nil {
			return nil, err
		}
	}
	return rings, errors.Join(mismatches...)
}

// checkRing returns an error if stored data needs a key that a setting's ring lacks.
func checkRing(r store.Reader, now store.Time, name string, ring []*Key) error {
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
	s := newSet(nil, cfg)
	file, err := readKeyFile(s.path)
	if err != nil {
		return err
	}
	if _, err := s.absent(r, file); err != nil {
		return err
	}
	rings := s.ringsFrom(file)
	for _, name := range config.SecretNames {
		err = errors.Join(err, checkRing(r, now, name, rings[name]))
	}
	return err
}

// goneKeys returns the ids that the database has known for a setting and that ring lacks.
func goneKeys(r store.Reader, name string, ring []*Key) ([]string, error) {
	known, err := keydb.Known(r, name)
	return slices.DeleteFunc(known, func(id string) bool {
		return slices.ContainsFunc(ring, func(key *Key) bool { return key.ID == id })
	}), err
}
