package queries

import (
	"strings"

	"gorm.io/gorm"

	"github.com/keyturn/keyturn/internal/store"
)

// scopeSetting is where a query notes whose it is.
const scopeSetting = "keyturn:scope"

// InScope is the one place where a query is confined to a firm. A list of it is read in that firm's turn.
func InScope(s store.Scope, query *gorm.DB, firmColumn string) *gorm.DB {
	query = query.Set(scopeSetting, s)
	if s.Everything {
		return query
	}
	return query.Where(firmColumn+" = ?", int64(s.FirmID))
}

// WhereSet adds "column = value" unless value is zero, which means no filter.
func WhereSet[V comparable](query *gorm.DB, column string, value V) *gorm.DB {
	var zero V
	if value == zero {
		return query
	}
	return query.Where(column+" = ?", value)
}

var likeEscaper = strings.NewReplacer(`\`, `\\`, `%`, `\%`, `_`, `\_`)

// WhereContains matches folded text literally.
func WhereContains(query *gorm.DB, column, key string) *gorm.DB {
	if key == "" {
		return query
	}
	return query.Where(column+` LIKE ? ESCAPE '\'`, "%"+likeEscaper.Replace(key)+"%")
}

// TableByIndex starts a query of a table. SQLite, which has no statistics here, is told the index to use.
func TableByIndex(r store.Reader, table, index string) *gorm.DB {
	if !r.OnPostgres() {
		table += " INDEXED BY " + index
	}
	return r.ORM().Table(table)
}

// TableByID starts a query whose condition lists the ids. SQLite is told to use no other index.
func TableByID(r store.Reader, table string) *gorm.DB {
	if !r.OnPostgres() {
		table += " NOT INDEXED"
	}
	return r.ORM().Table(table)
}
