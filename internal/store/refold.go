package store

import "github.com/pressly/goose/v3"

// codeMigrations are the steps that SQL cannot take.
func codeMigrations() []*goose.Migration { return nil }
