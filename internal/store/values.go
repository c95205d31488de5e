package store

import (
	"database/sql"
	"database/sql/driver"
	"strconv"
	"time"
)

// Time is milliseconds since the Unix epoch, which no time zone can misread. Zero means never.
type Time int64

// TimeOf converts from the standard type.
func TimeOf(t time.Time) Time { return Time(t.UnixMilli()) }

// Std converts to the standard type, in UTC.
func (t Time) Std() time.Time { return time.UnixMilli(int64(t)).UTC() }

// Add returns the time d later.
func (t Time) Add(d time.Duration) Time { return t + Time(d.Milliseconds()) }

// Sub returns how long after earlier t is.
func (t Time) Sub(earlier Time) time.Duration { return time.Duration(t-earlier) * time.Millisecond }

// RFC3339 returns the time as it is shown everywhere.
func (t Time) RFC3339() string { return t.Std().Format("2006-01-02T15:04:05.000Z") }

// MarshalJSON writes RFC 3339, or null for never.
func (t Time) MarshalJSON() ([]byte, error) {
	if t == 0 {
		return []byte("null"), nil
	}
	return []byte(`"` + t.RFC3339() + `"`), nil
}

// ID identifies a user or a firm. Zero means none, and is NULL in SQL and null in JSON.
type ID int64

// Value implements driver.Valuer.
func (id ID) Value() (driver.Value, error) {
	if id == 0 {
		return nil, nil
	}
	return int64(id), nil
}

// Scan implements sql.Scanner.
func (id *ID) Scan(source any) error {
	var value sql.NullInt64
	err := value.Scan(source)
	*id = ID(value.Int64)
	return err
}

// String returns the id in decimal, or "" for none.
func (id ID) String() string {
	if id == 0 {
		return ""
	}
	return strconv.FormatInt(int64(id), 10)
}

// MarshalJSON writes a number, or null for none.
func (id ID) MarshalJSON() ([]byte, error) {
	if id == 0 {
		return []byte("null"), nil
	}
	return strconv.AppendInt(nil, int64(id), 10), nil
}
