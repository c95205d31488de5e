package harness

import (
	"fmt"
	"time"
)

// Column describes one column of the server's database.
type Column struct {
	Table, Name string
	Integer     bool
}

// Columns lists every column of every table.
func (s *Server) Columns() (columns []Column) {
	s.t.Helper()
	query := `SELECT t.name, c.name, upper(c.type) LIKE '%INT%' FROM sqlite_schema t, pragma_table_info(t.name) c
		WHERE t.type = 'table' AND t.name NOT LIKE 'sqlite_%'`
	if s.OnPostgres() {
		query = `SELECT table_name, column_name, data_type = 'bigint' FROM information_schema.columns WHERE table_schema = 'public'`
	}
	rows, err := s.DB().Query(query)
	if err != nil {
		s.t.Fatal(err)
	}
	defer rows.Close()
	for rows.Next() {
		var column Column
		if err := rows.Scan(&column.Table, &column.Name, &column.Integer); err != nil {
			s.t.Fatal(err)
		}
		columns = append(columns, column)
	}
	if err := rows.Err(); err != nil {
		s.t.Fatal(err)
	}
	return columns
}

// Pass makes it seem that d has gone by while it served: it stops the server, moves every stored time back, and starts it.
// The audit log keeps its times, which its chain covers, and so do access tokens already handed out.
func (s *Server) Pass(d time.Duration) {
	s.t.Helper()
	s.Stop()
	var script string
	for _, c := range s.Columns() {
		if c.Integer && c.Table != "audit_logs" {
			// Epoch milliseconds are the only stored numbers of this size.
			script += fmt.Sprintf(`UPDATE %q SET %[2]q = %[2]q - %d WHERE %[2]q BETWEEN 1e12 AND 1e13;`, c.Table, c.Name, d.Milliseconds())
		}
	}
	// The server counts as having served all that time.
	script += `DELETE FROM high_water_marks WHERE name = 'last_heartbeat'; DELETE FROM outages;`
	if _, err := s.DB().Exec(script); err != nil {
		s.t.Fatal(err)
	}
	s.Start()
}
