package source

import (
	"io"
	"strings"
	"testing"
)

func findingsOf(t *testing.T, content string, options Options) (Findings, error) {
	t.Helper()
	f, err := OpenUpload(t.Context(), io.NewSectionReader(strings.NewReader(content), 0, int64(len(content))), options)
	if err != nil {
		return Findings{}, err
	}
	defer f.Close()
	return f.Survey(t.Context(), func(User) error { return nil })
}

func TestAFirebaseRowThatSlippedFails(t *testing.T) {
	line := func(id, name, created, disabled string) string {
		return id + "," + id + "@x,false,,," + name + strings.Repeat(",", 18) + created + ",,," + disabled + ",,\n"
	}
	const at = "1741064767000"
	good := line("a", "Ann", at, "") + line("b", "Bo", at, "")
	for name, c := range map[string]struct {
		content string
		failed  int
	}{
		"a cell too many":   {good + line("c", "Moor, Cy", at, "true"), 3},
		"in the first row":  {line("c", "Moor, Cy", at, "true") + good, 1},
		"a cell too few":    {good + strings.Replace(line("c", "Cy", at, "true"), ",,", ",", 1), 3},
		"cut short":         {good + strings.TrimSuffix(line("c", "Cy", at, "true"), "true,,\n"), 3},
		"no trailing cells": {strings.NewReplacer(",,,,,\n", "\n", ",,\n", "\n").Replace(good + line("c", "Moor, Cy", at, "true")), 3},
		"no time at first":  {"Users\n" + line("c", "Cy", "", "true") + good, 0},
	} {
		users := mustRead(t, c.content, Options{})
		for _, u := range users {
			if (u.Err != nil) != (u.Row == c.failed) || len(users) != 3 {
				t.Errorf("%s: of %d rows, one is %s", name, len(users), describe(u))
			}
		}
	}
}

func TestNoUserIsLostAboveTheHeader(t *testing.T) {
	for content, want := range map[string]string{
		"email,name\na@x,Ada\nemail,name,role\nb@x,Bo,user\n": "lines 1 and 3 are both headers",
		"username;name\nada;Ada\nusername,name,role\nbo,,\n":  "lines 1 and 3 are both headers",
		"username\nada\nusername,role\nbo,user\n":             "lines 1 and 3 are both headers",
		"Ada,a@x\nname,email\nBo,b@x\n":                       "line 1 may be a user",
	} {
		if _, err := read(t, content, Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", content, err, want)
		}
	}
	found, err := findingsOf(t, "User,Kim Lee\nDate,March\nExported by,hr@x\nname,email\nBo,b@x\n", Options{})
	if err != nil || len(found.Notes) != 1 || !strings.Contains(found.Notes[0], "starts on line 4") {
		t.Errorf("got %q, %v", found.Notes, err)
	}
}

func TestAFooterIsSkipped(t *testing.T) {
	const skipped = "skip: a total or a count of rows, not a user"
	wantUsers(t, mustRead(t, "username,email\ntotal,\nTotal,t@x\nTotal,\nGrand Total,2\n\n(1 rows affected)\n(2 rows)\n", Options{}),
		"list total active", "list Total t@x active", skipped, skipped, skipped, skipped)
}

func TestListsBesideTheUsersAreAccountedFor(t *testing.T) {
	const users = `"users":[{"email":"a@x"}]`
	waived, _ := ParseMapping(nil, []string{"bannedUsers"})
	for _, c := range []struct {
		beside, note string
		mapping      Mapping
		blocks       bool
	}{
		{beside: `"plans":[1],"bannedUsers":[ ]`, note: "were not read: plans"},
		{beside: `"bannedUsers":[4]`, note: `"bannedUsers" seems to hold`, blocks: true},
		{beside: `"bannedUsers":[4]`, mapping: waived},
		{beside: `"guests":[{"id":1,"email":"b@x"}]`, note: `"guests" seems to hold`, blocks: true},
		{beside: `"realm":"shop","clients":[{}],"userFederationMappers":[{}]`},
		{beside: `"realm":"shop","federatedUsers":[{}]`, note: `"federatedUsers" seems to hold`, blocks: true},
	} {
		for _, content := range []string{"{" + users + "," + c.beside + "}", "{" + c.beside + "," + users + "}"} {
			found, err := findingsOf(t, content, Options{Mapping: c.mapping})
			if err != nil {
				t.Fatal(err)
			}
			notes := strings.Join(found.Notes, "\n")
			if !strings.Contains(notes, c.note) || (notes == "") != (c.note == "") || found.Columns[len(found.Columns)-1].Blocks != c.blocks {
				t.Errorf("%s: %+v", content, found)
			}
		}
	}
}

func TestCellsAreBounded(t *testing.T) {
	const list = "email,a,b\na@x\nb@x\n"
	if _, err := findingsOf(t, list, Options{MaxCells: 6}); err != nil {
		t.Error(err)
	}
	if _, err := findingsOf(t, list, Options{MaxCells: 5}); err == nil || !strings.Contains(err.Error(), "more than 5 cells") {
		t.Errorf("got %v", err)
	}
}
