package config

import (
	"path/filepath"
	"slices"
)

func (r *reader) storage(c *Config) {
	c.DataDir = r.text("DATA_DIR", "data")
	c.DatabasePath = r.text("DATABASE_PATH", filepath.Join(c.DataDir, "keyturn.db"))
	c.RedisURL = r.serviceURL("REDIS_URL", "redis", "rediss", "unix")
	faultsBefore := len(r.faults)
	c.DatabaseURL = r.serviceURL("DATABASE_URL", "postgres", "postgresql")
	// The environment's choice of a database outranks the file's, whatever is wrong with that.
	if set, _ := r.given("DATABASE_URL", "DATABASE_URL_FILE", "DATABASE_PATH"); slices.Contains(set, "DATABASE_PATH") {
		c.DatabaseURL, r.faults = "", r.faults[:faultsBefore]
		if len(set) > 1 {
			r.fail(set[0], "and DATABASE_PATH are both set; keep one")
		}
	}
	if r.text("DATABASE_MAX_CONNECTIONS", "0") != "0" {
		c.DatabaseMaxConnections = r.integer("DATABASE_MAX_CONNECTIONS", 0, 2, 1000)
	}
	if r.text("TURSO_DATABASE_URL", "") != "" {
		r.fail("TURSO_DATABASE_URL", "is not supported: Keyturn keeps its data in SQLite (DATABASE_PATH) or PostgreSQL (DATABASE_URL). "+
			"Save the Turso database as a SQLite file, bring its users in with `keyturn import FILE`, and remove this setting")
	}
}
