package config

import (
	"cmp"
	"path/filepath"
	"slices"

	"github.com/keyturn/keyturn/internal/platform/config/setting"
)

func (r *reader) storage(c *Config) {
	url, path := setting.DatabaseURL, setting.DatabasePath
	c.DataDir = r.text(setting.DataDir)
	c.DatabasePath = cmp.Or(r.written(path), filepath.Clean(path.Value.With(c.DataDir)))
	c.RedisURL = r.serviceURL(setting.RedisURL)
	errsBefore := len(r.errs)
	c.DatabaseURL = r.serviceURL(url)
	// The environment's choice of a database outranks the file's, whatever is wrong with that.
	if set, _ := r.lookUp(append(url.AllNames(), path.Name)...); slices.Contains(set, path.Name) {
		c.DatabaseURL, r.errs = "", r.errs[:errsBefore]
		if len(set) > 1 {
			r.fail(set[0], "and %s are both set; keep one", path)
		}
	}
	// The default lies outside the range: it leaves the number to the store.
	if most := setting.DatabaseMaxConnections; r.text(most) != most.DefaultText() {
		c.DatabaseMaxConnections = r.integer(most)
	}
	c.CacheBytes = r.integer(setting.SessionCache) * 1_000_000
	if turso := setting.TursoDatabaseURL; r.written(turso) != "" {
		r.fail(turso.Name, "is not supported: %s", turso.Value.Reason)
	}
}
