// Command genclient writes the browser client as one file to api/web/client, where applications pack or
// copy it from. It is no part of the keyturn binary.
package main

import (
	"log"
	"os"
	"path/filepath"

	"github.com/keyturn/keyturn/kits"
)

func main() {
	files, err := kits.ClientPackage()
	for name, content := range files {
		if err == nil {
			err = os.WriteFile(filepath.Join("..", "api", "web", "client", name), content, 0o644)
		}
	}
	if err != nil {
		log.Fatal(err)
	}
}
