package app

import "context"

// Warnings names what is amiss between the settings and the stored data.
func (a *App) Warnings(ctx context.Context) ([]string, error) {
	warnings, err := a.Roles.Warnings(ctx)
	if ofTokens := a.Tokens.Warning(); ofTokens != "" {
		warnings = append(warnings, ofTokens)
	}
	return warnings, err
}
