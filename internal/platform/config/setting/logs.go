package setting

var logs = &Section{Title: "Logs and metrics", Page: "guides/monitoring.md"}

var LogLevel = declare(logs, Setting[Choice]{
	Name:  "LOG_LEVEL",
	Value: Choice{Default: "info", Options: []string{"debug", "info", "warn", "error"}},
	Help:  "The log is JSON lines on standard error.",
})

var AuditStdout = declare(logs, Setting[Boolean]{
	Name:  "AUDIT_STDOUT",
	Value: Boolean{Default: false},
	Help:  "Also writes audit entries to standard output.",
})

var AuditRetentionDays = declare(logs, Setting[DurationInUnits]{
	Name:        "AUDIT_RETENTION_DAYS",
	Value:       DurationInUnits{Default: 0, Unit: Day},
	DefaultNote: "which keeps them for ever",
	Help:        "Removes [audit entries](audit-log.md) that are older than this many days.",
})

var MetricsAddr = declare(logs, Setting[Text]{
	Name:          "METRICS_ADDR",
	MistakenNames: []string{"METRICS_PORT", "METRICS_ADDRESS"},
	Help:          "`host:port` for [Prometheus metrics](../guides/monitoring.md#metrics).",
})
