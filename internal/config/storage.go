package config

import (
	"path/filepath"
	"slices"
)

func (r *reader) storage(c *Config) {
	c.DataDir = r.text("DATA_DIR", "data")
	c.DatabasePath = r.text("DATABASE_PATH", filepath.Join(c.DataDir, "keyturn.db"))
	c.RedisURL = r.serviceURL("REDIS_URL", "redis", "rediss", "unix")
	switch set, _ := r.given("DATABASE_URL", "DATABASE_PATH"); {
	case len(set) == 2:
		r.fail("DATABASE_URL", "and DATABASE_PATH are both set; keep one")
	case slices.Contains(set, "DATABASE_URL"):
		c.DatabaseURL = r.serviceURL("DATABASE_URL", "postgres", "postgresql")
	}
	if r.text("TURSO_DATABASE_URL", "") != "" {
		r.fail("TURSO_DATABASE_URL", "is not supported: Keyturn keeps its data in SQLite (DATABASE_PATH) or PostgreSQL (DATABASE_URL). "+
			"Save the Turso database as a SQLite file, bring its users in with `keyturn import FILE`, and remove this setting")
	}
}
