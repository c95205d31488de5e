package setting

var storage = &Section{Title: "Storage", Page: "guides/scaling.md"}

var DataDir = declare(storage, Setting[Text]{
	Name:          "DATA_DIR",
	Value:         Text{Default: "data"},
	MistakenNames: []string{"DATA_DIRECTORY", "DATA_PATH", "DATA_FOLDER"},
	Help:          "Holds the SQLite database and `keys.env`.",
})

var DatabasePath = declare(storage, Setting[Derived]{
	Name:          "DATABASE_PATH",
	Value:         Derived{Default: DataDir.Name + "/keyturn.db", From: DataDir.Name},
	MistakenNames: []string{"DB_PATH", "DB_FILE", "DATABASE_FILE", "SQLITE_PATH"},
	Help:          "The SQLite file.",
})

var DatabaseURL = declare(storage, Setting[ServiceURL]{
	Name:          "DATABASE_URL",
	Value:         ServiceURL{Schemes: []string{"postgres", "postgresql"}},
	MistakenNames: []string{"DB_URL", "DB_URI", "DB_HOST", "DATABASE_HOST", "DATABASE_DSN", "POSTGRES_URL", "POSTGRESQL_URL", "POSTGRES_URI", "PG_URL"},
	Help:          "Uses PostgreSQL instead of SQLite. It may name several hosts, or a pooler.",
})

var DatabaseMaxConnections = declare(storage, Setting[Integer]{
	Name:        "DATABASE_MAX_CONNECTIONS",
	Value:       Integer{Default: 0, Min: 2, Max: 1000},
	DefaultNote: "which means 14, or fewer under a `CONNECTION LIMIT`",
	Needs:       DatabaseURL.Name,
	Help:        "The most connections that one process opens to PostgreSQL.",
})

var RedisURL = declare(storage, Setting[ServiceURL]{
	Name:          "REDIS_URL",
	Value:         ServiceURL{Schemes: []string{"redis", "rediss", "unix"}},
	MistakenNames: []string{"REDIS_HOST", "REDIS_ADDR"},
	Help:          "Shares rate counters between nodes. It may name [one server, sentinels or a cluster](../guides/scaling.md#redis).",
})

var TursoDatabaseURL = declare(storage, Setting[Refused]{
	Name: "TURSO_DATABASE_URL",
	Value: Refused{Reason: "Keyturn keeps its data in SQLite (" + DatabasePath.Name + ") or PostgreSQL (" + DatabaseURL.Name + "). " +
		"Save the Turso database as a SQLite file, bring its users in with `keyturn import FILE`, and remove this setting"},
	Help: "Stops the start: save that database as a SQLite file and [import](../guides/import.md) it.",
})
