package kits

import "regexp"

// clientModules lists each of the browser client's modules after those that it imports.
var clientModules = []string{"error", "base64url", "tabs", "passkeys", "session", "keyturn"}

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
