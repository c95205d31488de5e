package proxy

import (
	"fmt"
	"path/filepath"
	"regexp"
	"strings"
)

// Program is a proxy for which configs/ has a file.
type Program struct {
	Name string
	file string
	// prepare moves the text, which will be stored at path, to a loopback port, and returns the arguments that run it.
	prepare func(text, path string, port int) (prepared string, args []string)
}

// The proxies, and all of them.
var (
	Nginx   = Program{"nginx", "nginx.conf", prepareNginx}
	Caddy   = Program{"caddy", "Caddyfile", prepareCaddy}
	Traefik = Program{"traefik", "traefik.yml", prepareTraefik}
	All     = []Program{Nginx, Caddy, Traefik}
)

func prepareNginx(text, path string, port int) (string, []string) {
	text = strings.ReplaceAll(text, "listen 443 ssl", fmt.Sprint("listen 127.0.0.1:", port))
	text = regexp.MustCompile(`ssl_certificate.*`).ReplaceAllString(text, "")
	var folders string
	for _, kind := range []string{"client_body", "proxy", "fastcgi", "uwsgi", "scgi"} {
		folders += kind + "_temp_path " + kind + ";\n"
	}
	return "daemon off; master_process off; pid nginx.pid; error_log stderr; events {}\nhttp { access_log off;\n" + folders + text + "}",
		[]string{"-p", filepath.Dir(path), "-c", path}
}

func prepareCaddy(text, path string, port int) (string, []string) {
	text = regexp.MustCompile(`(?m)^(\w+\.example\.\w+) \{`).ReplaceAllString(text, fmt.Sprintf("http://$1:%d {\nbind 127.0.0.1", port))
	return "{\nadmin off\nauto_https off\n}\n" + text, []string{"run", "--config", path}
}

func prepareTraefik(text, path string, port int) (string, []string) {
	return strings.ReplaceAll(text, "tls: {}", ""), []string{
		"--global.checkNewVersion=false", "--global.sendAnonymousUsage=false",
		fmt.Sprint("--entryPoints.websecure.address=127.0.0.1:", port), "--providers.file.filename=" + path,
	}
}
