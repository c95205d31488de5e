package audit

// NoteChange adds both values of a field to an entry's details, if they differ.
func NoteChange(details Details, field, from, to string) {
	if from == to {
		return
	}
	changes, begun := details["changes"].(Details)
	if !begun {
		changes = Details{}
		details["changes"] = changes
	}
	changes[field] = Details{"from": from, "to": to}
}
