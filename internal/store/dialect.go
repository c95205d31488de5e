package store

import (
	"database/sql"

	"gorm.io/gorm"
)

// dialect is what differs between the two databases.
type dialect struct {
	name string
	// pool opens a pool for one of the connection uses.
	pool func(use connectionUse) (*sql.DB, error)
	orm  func(conn gorm.ConnPool) gorm.Dialector
	// begin and beginMigration start a transaction that excludes every other writer.
	begin          []string
	beginMigration string
	// tuneWriter runs once on the writer's connection.
	tuneWriter string
	// path is set for SQLite, and servers for PostgreSQL.
	path    string
	servers *postgresServers
}

type connectionUse int

const (
	forReading connectionUse = iota
	forLongReading
	forWriting
	forProbing
	forMigrating
	connectionUses
)

func (o Options) dialect() dialect {
	if o.URL != "" {
		return postgresAt(o.URL, o.MaxConnections)
	}
	return sqliteAt(o.Path)
}

// remote is true when calls cross a network and so need a time limit.
func (d dialect) remote() bool { return d.servers != nil }

// server describes PostgreSQL's primary, and is zero for SQLite.
func (d dialect) server() (known serverState) {
	if d.remote() {
		_, known = d.servers.latest()
	}
	return known
}

func (d dialect) pooled() bool { return d.server().pooled }

func (d dialect) close() {
	if d.remote() {
		d.servers.end()
	}
}
