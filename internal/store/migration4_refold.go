package store

import (
	"cmp"
	"context"
	"database/sql"
	"log/slog"
	"strings"

	"github.com/pressly/goose/v3"

	"github.com/keyturn/keyturn/internal/platform/normalize"
)

// codeMigrations are the steps that SQL cannot take.
func codeMigrations() []*goose.Migration {
	return []*goose.Migration{goose.NewGoMigration(4, &goose.GoFunc{RunTx: refold}, nil)}
}

// refold moves stored names from normalize.FormerKey to normalize.Key. A name whose new key somebody else
// has keeps its former one, so both go on signing in as they did.
func refold(ctx context.Context, tx *sql.Tx) error {
	if err := refoldFirms(ctx, tx); err != nil {
		return err
	}
	return refoldUsers(ctx, tx)
}

// The rows as they were at this version, which later changes to the models must not alter.
type (
	firmRow struct {
		ID         int64
		Name, Code string
	}
	userRow struct {
		ID                                                                           int64
		Username, Email, Fullname, FirstName, LastName, Department, EmployeeID, Role string
	}
)

func (u *userRow) searchText() (searchable string) {
	for _, text := range []string{u.Email, u.Username, u.Fullname, u.FirstName + " " + u.LastName, u.EmployeeID} {
		if key := normalize.Key(text); !strings.Contains(searchable, key) {
			searchable += key + "\n"
		}
	}
	return searchable
}

func refoldFirms(ctx context.Context, tx *sql.Tx) error {
	firms, err := rowsToRefold(ctx, tx, "SELECT id, name, code FROM firms ORDER BY id",
		func(f *firmRow) (*int64, []*string) { return &f.ID, []*string{&f.Name, &f.Code} })
	for i := 0; err == nil && i < len(firms); i++ {
		f, key := &firms[i], ""
		if key, err = freeKey(ctx, tx, "firms", "code_key = $2", f.ID, f.Code); err == nil {
			_, err = tx.ExecContext(ctx, "UPDATE firms SET code_key = $1, search_text = $2 WHERE id = $3", key, normalize.Key(f.Name)+"\n"+normalize.Key(f.Code), f.ID)
		}
	}
	return err
}

func refoldUsers(ctx context.Context, tx *sql.Tx) error {
	users, err := rowsToRefold(ctx, tx, "SELECT id, username, email, fullname, first_name, last_name, department, employee_id, role FROM users ORDER BY id",
		func(u *userRow) (*int64, []*string) {
			return &u.ID, []*string{&u.Username, &u.Email, &u.Fullname, &u.FirstName, &u.LastName, &u.Department, &u.EmployeeID, &u.Role}
		})
	for i := 0; err == nil && i < len(users); i++ {
		u := &users[i]
		const either = "(username_key = $2 OR email_key = $2)"
		nameKey, nameErr := freeKey(ctx, tx, "users", either, u.ID, u.Username)
		addressKey, addressErr := freeKey(ctx, tx, "users", either, u.ID, u.Email)
		if err = cmp.Or(nameErr, addressErr); err == nil {
			_, err = tx.ExecContext(ctx, "UPDATE users SET username_key = $1, email_key = $2, department_key = $3, search_text = $4, role = $5 WHERE id = $6",
				nameKey, cmp.Or(addressKey, nameKey), normalize.Key(u.Department), u.searchText(), normalize.Key(u.Role), u.ID)
		}
	}
	return err
}

// rowsToRefold returns the rows in which some text has a new key. The query selects the id, then the texts.
func rowsToRefold[T any](ctx context.Context, tx *sql.Tx, query string, columns func(*T) (*int64, []*string)) (found []T, err error) {
	rows, err := tx.QueryContext(ctx, query)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	var row T
	id, texts := columns(&row)
	into := []any{id}
	for _, text := range texts {
		into = append(into, text)
	}
	for rows.Next() {
		if err := rows.Scan(into...); err != nil {
			return nil, err
		}
		for _, text := range texts {
			if normalize.Key(*text) != normalize.FormerKey(*text) {
				found = append(found, row)
				break
			}
		}
	}
	return found, rows.Err()
}

// freeKey returns a name's key, or its former one if another row matches the condition with that as $2.
func freeKey(ctx context.Context, tx *sql.Tx, table, condition string, id int64, name string) (string, error) {
	key, former := normalize.Key(name), normalize.FormerKey(name)
	if key == former {
		return key, nil
	}
	var other int64
	err := tx.QueryRowContext(ctx, "SELECT COALESCE(min(id), 0) FROM "+table+" WHERE id <> $1 AND "+condition, id, key).Scan(&other)
	if other == 0 {
		return key, err
	}
	slog.Warn("two names are spellings of one; each goes on working as it is written, but consider renaming one", "table", table, "id", id, "otherId", other)
	return former, nil
}
