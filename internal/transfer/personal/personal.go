// Package personal gives a person a copy of all that is kept about them. It holds no secret: no hash, key or token.
package personal

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/directory/users"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/session"
	"github.com/keyturn/keyturn/internal/session/apikey"
	"github.com/keyturn/keyturn/internal/signin/device"
	"github.com/keyturn/keyturn/internal/signin/oidc"
	"github.com/keyturn/keyturn/internal/signin/passkey"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// Exporter gathers a person's data from the services that show it to them.
type Exporter struct {
	Config    *config.Config
	DB        *store.DB
	Audit     *audit.Log
	Accounts  *users.Service
	Sessions  *session.Service
	APIKeys   *apikey.Service
	Devices   *device.Service
	Passkeys  *passkey.Service
	Providers *oidc.Service
}

// membership adds what a firm keeps about its member.
type membership struct {
	users.MembershipView
	EmployeeID string       `json:"employeeId"`
	ExternalID string       `json:"externalId,omitempty"`
	Metadata   store.Object `json:"metadata"`
	JoinedAt   store.Time   `json:"joinedAt"`
	LastLogin  store.Time   `json:"lastLogin"`
}

// Export records a request for the actor's data, and returns the function that writes it as one JSON object.
func (e Exporter) Export(ctx context.Context, by access.Actor) (func(io.Writer) error, error) {
	err := by.Write(e.DB, e.Config.Roles, access.UseOwnAccount, func(tx *store.Tx, by access.Actor) error {
		return e.Audit.Record(tx, audit.Event{Action: audit.DataExport, By: by, User: by.User})
	})
	if err != nil {
		return nil, err
	}
	head, err := e.gather(ctx, by)
	if err != nil {
		return nil, err
	}
	encoded, err := json.Marshal(head)
	return func(w io.Writer) error {
		// The audit log has no bound, so it is streamed as the object's last member.
		if _, err := fmt.Fprintf(w, `%s,"auditLog":[`, encoded[:len(encoded)-1]); err != nil {
			return err
		}
		encoder, comma := json.NewEncoder(w), ""
		err := e.Audit.EachAbout(ctx, by, func(entry audit.Entry) error {
			_, err := io.WriteString(w, comma)
			comma = ","
			return cmp.Or(err, encoder.Encode(entry))
		})
		if err == nil {
			_, err = io.WriteString(w, "]}\n")
		}
		return err
	}, err
}

func (e Exporter) gather(ctx context.Context, by access.Actor) (map[string]any, error) {
	// Each list is capped far below this.
	whole := store.Window{Limit: 10_000}
	all, firmsErr := userdb.InEachFirm(e.DB.Read(ctx), by.ID())
	memberships := []membership{}
	for i := range all {
		if member := &all[i]; member.FirmID != 0 {
			memberships = append(memberships, membership{e.Accounts.MembershipOf(by, member), member.EmployeeID, member.ExternalID, member.Metadata, member.JoinedAt, member.LastLogin})
		}
	}
	sessions, sessionsErr := e.Sessions.ListOwn(ctx, by, whole)
	keys, keysErr := e.APIKeys.List(ctx, by, true, whole)
	devices, devicesErr := e.Devices.List(ctx, by, whole)
	passkeys, passkeysErr := e.Passkeys.List(ctx, by, whole)
	identities, _, identitiesErr := e.Providers.Identities(ctx, by)
	return map[string]any{
		"success": true, "exportedAt": e.DB.Now(), "user": users.OwnView(e.Config.Roles, by.User, by.Session), "memberships": memberships,
		"sessions": sessions.Items, "apiKeys": keys.Items, "trustedDevices": devices.Items, "passkeys": passkeys.Items, "identities": identities,
	}, cmp.Or(firmsErr, sessionsErr, keysErr, devicesErr, passkeysErr, identitiesErr)
}
