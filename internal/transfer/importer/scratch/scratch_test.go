package scratch

import (
	"slices"
	"strconv"
	"testing"
)

func TestRowsKeepTheFirstClaim(t *testing.T) {
	rows := NewRows()
	for row := 1; row <= 50_000; row++ {
		if earlier := rows.Claim(strconv.Itoa(row), row); earlier != 0 {
			t.Fatalf("row %d collides with %d", row, earlier)
		}
	}
	for row := 1; row <= 50_000; row++ {
		if text := strconv.Itoa(row); rows.Claim(text, 0) != row || rows.Of(text) != row || rows.Of("other "+text) != 0 {
			t.Fatalf("row %d is not remembered as it was", row)
		}
	}
}

func TestAShelfKeepsEachKeysValuesInOrder(t *testing.T) {
	var shelf Shelf
	defer shelf.Close()
	for _, pair := range [][2]string{{"a", "2"}, {"b", "x"}, {"a", "1"}} {
		if err := shelf.Put(pair[0], []byte(pair[1])); err != nil {
			t.Fatal(err)
		}
	}
	var got []string
	err := shelf.Each("a", func(value []byte) error { got = append(got, string(value)); return nil })
	if err != nil || !slices.Equal(got, []string{"2", "1"}) {
		t.Errorf("got %v, %v", got, err)
	}
}
