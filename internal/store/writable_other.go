//go:build !unix

package store

// mayWrite cannot be answered here without writing.
func mayWrite(string) error { return nil }
