package verify

import (
	"reflect"
	"strings"
	"testing"

	"github.com/golang-jwt/jwt/v5"
)

func TestCustomClaims(t *testing.T) {
	v := start(t, Config{Secrets: []string{secret}})
	long := strings.Repeat("x", 2000)
	for name, c := range map[string]struct {
		claims jwt.MapClaims
		want   map[string]any
	}{
		"none":                   {nil, nil},
		"only built-in ones":     {jwt.MapClaims{"permissions": []string{"a:b"}, "firm_role": "clerk", "act": map[string]any{"id": 1}}, nil},
		"text that is like JSON": {jwt.MapClaims{"department": `{"plan":"pro"}`, "username": ":"}, nil},
		"of each type":           {jwt.MapClaims{"a": false, "b": 0, "c": []any{"x"}}, map[string]any{"a": false, "b": 0.0, "c": []any{"x"}}},
		"holding built-in names": {jwt.MapClaims{"team": map[string]any{"role": "lead"}}, map[string]any{"team": map[string]any{"role": "lead"}}},
		"last in a long token":   {jwt.MapClaims{"department": long, "zone": "north"}, map[string]any{"zone": "north"}},
	} {
		claims, err := v.Verify(t.Context(), token(t, c.claims))
		if err != nil || !reflect.DeepEqual(claims.Custom, c.want) || claims.Role != "Manager" {
			t.Errorf("%s: got %+v, %v", name, claims, err)
		}
	}
}

func TestATokenWithoutCustomClaimsIsNotParsedAgain(t *testing.T) {
	text := token(t, jwt.MapClaims{"permissions": []string{"invoices:read"}})
	if allocations := testing.AllocsPerRun(100, func() { customClaimsOf(text) }); allocations != 0 {
		t.Errorf("%v allocations", allocations)
	}
}
