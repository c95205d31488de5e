package postgres

import (
	"database/sql"
	"os"
	"testing"
)

func TestClusterKeepsDataAcrossRestartAndLeavesNothing(t *testing.T) {
	t.Parallel()
	var dir string
	t.Run("life", func(t *testing.T) {
		cluster := New(t)
		dir = cluster.dir
		db, err := sql.Open("pgx", cluster.Database(t))
		if err != nil {
			t.Fatal(err)
		}
		defer db.Close()
		db.SetMaxIdleConns(0)
		if _, err := db.Exec("CREATE TABLE kept AS SELECT 7 AS n"); err != nil {
			t.Fatal(err)
		}
		cluster.Stop(t)
		if db.Ping() == nil {
			t.Fatal("a stopped server answered")
		}
		cluster.Start(t)
		var n int
		if err := db.QueryRow("SELECT n FROM kept").Scan(&n); err != nil || n != 7 {
			t.Fatalf("after a restart: n = %d, err = %v", n, err)
		}
	})
	if _, err := os.Stat(dir); err == nil {
		t.Errorf("%s outlived its test", dir)
	}
}

func TestAPromotedStandbyHasWhatThePrimaryCommitted(t *testing.T) {
	t.Parallel()
	pair := NewPair(t)
	db, err := sql.Open("pgx", pair.URL)
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	db.SetMaxIdleConns(0)
	if _, err := db.Exec("CREATE TABLE kept AS SELECT 7 AS n"); err != nil {
		t.Fatal(err)
	}
	pair.CatchUp(t)
	pair.FailOver(t)
	var n int
	if err := db.QueryRow("UPDATE kept SET n = n + 1 RETURNING n").Scan(&n); err != nil || n != 8 {
		t.Fatalf("after a failover: n = %d, err = %v", n, err)
	}
}
