package source

import (
	"cmp"
	"slices"
	"strings"

	"github.com/keyturn/keyturn/internal/transfer/importer/source/record"
)

// wordPressStatus reads the numbers of user_status, in which a multisite marks spammers.
func (r *row) wordPressStatus() {
	if c := r.own("userstatus"); c != nil && c.text == "0" {
		c.text = active
	} else if c != nil && strings.Trim(c.text, "0123456789") == "" {
		c.text = "suspended"
	}
}

// metaKeys are the entries of wp_usermeta that are read. The last three are the Two-Factor plugin's.
var metaKeys = []string{"firstname", "lastname", "twofactorenabledproviders", "twofactortotpkey", "twofactorprovider"}

func metaCell(from record.Record) record.Cell {
	return record.Cell{Name: from.Text("meta_key"), Text: from.Text("meta_value")}
}

// isWantedMeta leaves out the many entries that only remember how a screen was arranged.
func (f *File) isWantedMeta(table string, from record.Record) bool {
	entry := metaCell(from)
	wanted := slices.Contains(metaKeys, keyOf(entry.Name)) || strings.HasSuffix(entry.Name, "capabilities") || seemsToBar(entry) ||
		f.options.Mapping.ruleFor(table+"."+entry.Name, nil) != nil
	if !wanted && entry.Text != "" {
		others := f.heading(table, "*")
		others.Filled, others.Unused, others.Note = others.Filled+1, others.Unused+1, "all other entries; --map "+table+".KEY=metadata.KEY keeps one"
	}
	return wanted
}

func (r *row) addMeta(table string, from record.Record) {
	entry := metaCell(from)
	h := r.file.heading(table, entry.Name)
	if h.rule == nil {
		h.field = nil
	}
	r.add(cell{heading: h, text: strings.TrimSpace(entry.Text)})
}

func (r *row) wordPressMeta(u *User) {
	if !slices.ContainsFunc(r.file.sides, func(side *sideTable) bool { return side.kind == metaSide }) {
		return
	}
	u.FirstName, u.LastName = cmp.Or(u.FirstName, r.read(fieldFirstName.name, "firstname")), cmp.Or(u.LastName, r.read(fieldLastName.name, "lastname"))
	enabled, key := r.read("second factor", "twofactorenabledproviders"), r.read(fieldTOTPSecret.name, "twofactortotpkey")
	r.read("second factor", "twofactorprovider")
	r.read("nothing, as backup codes are made anew", "twofactorbackupcodes")
	switch {
	case strings.Contains(enabled, "Two_Factor_Totp") && key != "":
		u.addTOTP(key)
	case strings.Contains(enabled, "Two_Factor_"):
		u.OtherFactor = factorWithoutSecret
	}
}
