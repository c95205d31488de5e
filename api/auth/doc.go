// Package auth is the JSON API under /api/auth, a file for each group of routes. A handler reads the
// request, calls a rule and writes the answer. It holds no rule and runs no query, and its group's
// struct lists the only services that it can reach.
package auth
