package web

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/kits"
)

// packagedSettings is the line of the client that holds what it assumes of the server.
const packagedSettings = `const SERVED = { url: "", path: "", expiryCookie: "tokenExpiry" };`

// clientScript returns the browser client, told of this server's path and expiry cookie.
func clientScript(cfg *config.Config) ([]byte, error) {
	script, err := kits.BrowserClient()
	if err != nil {
		return nil, err
	}
	if !bytes.Contains(script, []byte(packagedSettings)) {
		return nil, errors.New("keyturn.js has no line for the server's settings")
	}
	// Some bundlers cannot read import.meta, so the file has it only where it is needed.
	url := `""`
	if cfg.PublicPath != "" {
		url = "import.meta.url"
	}
	path, _ := json.Marshal(cfg.PublicPath)
	cookie, _ := json.Marshal(cfg.Cookies.ExpiryName)
	served := fmt.Appendf(nil, "const SERVED = { url: %s, path: %s, expiryCookie: %s };", url, path, cookie)
	return bytes.Replace(script, []byte(packagedSettings), served, 1), nil
}
