package firms

import (
	"strings"
	"testing"
)

func TestOnlyAdminsWriteMetadata(t *testing.T) {
	o := start(t)
	data := JSON{"team": "red", "Mixed_caseKey": []any{1, true, nil, JSON{"text": "<b>é</b>"}}}
	mara := o.member(o.alder, "user", JSON{"metadata": data})
	path := at("users/%d", mara.ID)
	whole := mara.Get("me").WantField("user.metadata", data).Get("user")
	mara.Patch("me", whole).Want(200)
	for _, other := range []any{JSON{"team": "blue"}, JSON{}, nil} {
		wantMention(t, mara.Patch("me", JSON{"metadata": other}).WantError(400, "invalid_input"), "message", "metadata")
	}
	o.ada.Patch(path, JSON{"department": "Tax"}).WantField("user.metadata", data)
	o.ada.Patch(path, JSON{"metadata": JSON{"desk": 7}}).WantField("user.metadata", JSON{"desk": 7})
	audited(o.ada, "user_update").WantField("logs.0.details.fields", []string{"metadata"})
	o.ada.Patch(path, JSON{"metadata": nil}).Want(200).WantAbsent("user.metadata")
	o.ada.Post("invitations", JSON{"email": "noor@example.com", "metadata": data}).WantField("user.metadata", data)

	firm := at("firms/%d", o.alder)
	o.ada.Patch(firm, JSON{"metadata": data}).WantError(403, "forbidden")
	o.root.Patch(firm, JSON{"metadata": data}).WantField("firm.metadata", data)
	o.root.Patch(firm, JSON{"description": "Timber"}).WantField("firm.metadata", data)
	o.root.Post("firms", JSON{"name": "Cedar", "code": "cedar", "metadata": data}).WantField("firm.metadata", data)
}

func TestAStrangerSetsNoMetadata(t *testing.T) {
	o := start(t, Env{"REGISTRATION": "approval"})
	plan := JSON{"plan": "gold"}
	o.Client().Post("signup", JSON{
		"email": "ivo@example.com", "password": newPassword, "metadata": plan, "firm": JSON{"name": "Cedar", "code": "cedar", "metadata": plan},
	}).Want(202)
	o.Client().Post("join", JSON{"token": o.ada.Invite("noor@example.com", "user"), "password": newPassword, "metadata": plan}).Want(200)
	wantNoMention(t, o.root.Get("users").Want(200), "gold")
	wantNoMention(t, o.root.Get("firms").Want(200), "gold")
}

func TestMetadataAndPreferencesAreSmallObjects(t *testing.T) {
	o := start(t)
	ofSize := func(bytes int) JSON { return JSON{"a": strings.Repeat("x", bytes-len(`{"a":""}`))} }
	for path, field := range map[string]string{at("users/%d", o.ada.ID): "metadata", at("firms/%d", o.alder): "metadata", "me": "preferences"} {
		o.root.Patch(path, JSON{field: ofSize(8192)}).Want(200)
		for _, bad := range []any{ofSize(8193), "text", 7, true, []any{1}} {
			wantMention(t, o.root.Patch(path, JSON{field: bad}).WantError(400, "invalid_input"), "message", field)
		}
		// Awkward for a database, and for a parser that knows only floats.
		answer := o.root.Patch(path, `{"`+field+`": {"nul": "a\u0000b", "id": 9007199254740993}}`)
		if answer.Status != 400 && !strings.Contains(string(answer.Body), "9007199254740993") {
			t.Errorf("%s\nwant the number as it was sent", answer)
		}
	}
}

func TestMetadataIsTheFirmsAndPreferencesAreThePersons(t *testing.T) {
	o := start(t)
	inAlder, inBirch := o.accountant()
	o.ada.Patch(at("users/%d", inAlder.ID), JSON{"metadata": JSON{"team": "red"}}).Want(200)
	inAlder.Patch("me", JSON{"preferences": JSON{"theme": "dusk"}}).WantField("user.preferences.theme", "dusk")
	inBirch.Get("me").WantField("user.preferences.theme", "dusk").WantAbsent("user.metadata")
	inBirch.Switch(o.alder).Get("session").WantField("user.metadata.team", "red").WantField("user.preferences.theme", "dusk")

	o.ada.Patch(at("users/%d", inAlder.ID), JSON{"preferences": JSON{"theme": "dawn"}})
	wantNoMention(t, o.ada.Get("users").Want(200), "dusk")
	token := inAlder.SignIn().WantField("user.preferences.theme", "dusk").Str("token")
	if claims := claimsOf(t, token).String(); strings.Contains(claims, "dusk") || strings.Contains(claims, `"red"`) {
		t.Errorf("the token carries %s", claims)
	}
	inAlder.Patch("me", JSON{"preferences": nil}).Want(200).WantAbsent("user.preferences")
}
