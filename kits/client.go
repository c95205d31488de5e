package kits

import (
	"errors"
	"regexp"
)

//go:generate go run ./genclient

// clientModules lists each of the browser client's modules after those that it imports.
var clientModules = []string{"error", "base64url", "tabs", "passkeys", "calls", "session", "keyturn"}

var (
	ownImport = regexp.MustCompile(`(?m)^(import|export) \{.*\} from "\./.*";\n|^/\*\* @import .*\n`)
	exported  = regexp.MustCompile(`(?m)^export `)
)

// BrowserClient returns the client as one module, since applications copy or proxy /keyturn.js alone.
func BrowserClient() (script []byte, err error) {
	for _, module := range clientModules {
		source, err := nodeFiles.ReadFile("node/client/" + module + ".js")
		if err != nil {
			return nil, err
		}
		script = append(append(script, exported.ReplaceAll(ownImport.ReplaceAll(source, nil), nil)...), '\n')
	}
	return append(script, "export { createClient, KeyturnError };\n"...), nil
}

// ClientPackage returns the files that the package keyturn-client, in api/web/client, has beside its package.json.
func ClientPackage() (map[string][]byte, error) {
	const notice = "// Code generated from kits/node/client by `go generate ./kits`. DO NOT EDIT.\n\n"
	script, scriptErr := BrowserClient()
	types, err := nodeFiles.ReadFile("node/client/keyturn.d.ts")
	return map[string][]byte{"keyturn.js": append([]byte(notice), script...), "keyturn.d.ts": append([]byte(notice), types...)}, errors.Join(scriptErr, err)
}
