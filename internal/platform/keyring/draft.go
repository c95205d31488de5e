package keyring

import (
	"cmp"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/keyturn/keyturn/internal/platform/config"
)

// Draft is keys.env as it was read, and as it is being edited. Nothing uses its keys until Adopt.
type Draft struct {
	set          *Set
	before, file keyFile
	info         os.FileInfo
}

// Draft reads keys.env, which need not exist.
func (s *Set) Draft() (*Draft, error) {
	// Taken first, so that a file which changes during the read is read again.
	info, _ := os.Stat(s.path)
	before, err := readKeyFile(s.path)
	return &Draft{set: s, before: before, file: maps.Clone(before), info: info}, err
}

// Ring returns a setting's keys, the current one first.
func (d *Draft) Ring(name string) []*Key { return d.set.ringsFrom(d.file)[name] }

// Absent returns the settings that have no current key.
func (d *Draft) Absent() []string {
	return slices.DeleteFunc(slices.Clone(config.SecretNames), func(name string) bool { return !d.set.InFile(name) || d.file[name] != "" })
}

// GenerateAbsent gives a key to each setting that has none.
func (d *Draft) GenerateAbsent() {
	for _, name := range d.Absent() {
		d.file[name] = generateSecret()
	}
}

// Stage prepares the key that the next Rotate will use, unless there is one.
func (d *Draft) Stage(name string) {
	d.file[name+nextSuffix] = cmp.Or(d.file[name+nextSuffix], generateSecret())
}

// Rotate gives a setting a new key, and keeps the old ones accepted.
func (d *Draft) Rotate(name string) (wasStaged bool) {
	staged := d.file[name+nextSuffix]
	d.file[name+previousSuffix] = strings.Join(append([]string{d.file[name]}, d.file.previous(name)...), ",")
	d.file[name], d.file[name+nextSuffix] = cmp.Or(staged, generateSecret()), ""
	return staged != ""
}

// Previous returns the ids of a setting's old keys: those in the file, and those that the operator has set.
func (d *Draft) Previous(name string) (inFile, outside []string) {
	if d.set.InFile(name) {
		inFile = idsOf(d.file.previous(name))
	}
	return inFile, idsOf(d.set.settings[name].Previous)
}

func idsOf(secrets []string) (ids []string) {
	for _, secret := range secrets {
		ids = append(ids, newKey(secret).ID)
	}
	return ids
}

// DropPrevious removes an old key from the file.
func (d *Draft) DropPrevious(name, id string) {
	left := slices.DeleteFunc(d.file.previous(name), func(secret string) bool { return newKey(secret).ID == id })
	d.file[name+previousSuffix] = strings.Join(left, ",")
}

// Save writes the file, if it was edited.
func (d *Draft) Save() error {
	if maps.Equal(d.before, d.file) {
		return nil
	}
	if err := d.file.write(d.set.path); err != nil {
		return fmt.Errorf("write the keys: %w", err)
	}
	d.info, _ = os.Stat(d.set.path)
	return nil
}

// Adopt makes these the keys of the set.
func (d *Draft) Adopt() {
	next := &snapshot{rings: d.set.ringsFrom(d.file), file: d.info}
	if was := d.set.loaded.Load(); was != nil {
		next.version = was.version + 1
	}
	d.set.loaded.Store(next)
}
