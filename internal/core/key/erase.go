package key

// Erased reports whether the account's erasure has begun. Only a deleted account's can.
func (a *Account) Erased() bool { return !a.ErasedAt.IsZero() }

// Erase removes what can name a person.
func (a *Account) Erase() { a.Name, a.Metadata, a.Notes = "", "", "" }

// Erase removes what can name a person, and reports whether there was any.
func (k *Key) Erase() bool {
	found := k.Name != "" || k.DisplayName != "" || k.Metadata != "" || k.CreatedBy != "" || k.ExternalRef != ""
	k.Name, k.DisplayName, k.Metadata, k.CreatedBy, k.ExternalRef = "", "", "", "", ""
	return found
}
