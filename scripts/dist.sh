#!/bin/sh
# Builds keyturn-VERSION-OS-ARCH.tar.gz and its checksum, for this machine's platform, in the folder
# given or in dist/. VERSION=1.2.3 replaces the version that the program reports.
set -eu

root=$(cd "$(dirname "$0")/.." && pwd)
mkdir -p "${1:-$root/dist}"
out=$(cd "${1:-$root/dist}" && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$root"
umask 022

case ${VERSION:-} in
*[!0-9A-Za-z.+-]*)
	echo "VERSION may hold only letters, digits, dots, + and -" >&2
	exit 2
	;;
esac

# SQLite is written in C.
export CGO_ENABLED=1
go build -tags nomsgpack -trimpath -ldflags "-s -w ${VERSION:+-X main.version=$VERSION}" -o "$work/keyturn" ./cmd/keyturn
name=keyturn-$("$work/keyturn" version | cut -d ' ' -f 2)-$(go env GOOS)-$(go env GOARCH)

stage=$work/$name
mkdir -p "$stage/licenses"
mv "$work/keyturn" "$stage"
cp -R configs docs "$stage"
cp api/openapi.yaml "$stage"
for file in README.md LICENSE CHANGELOG.md SECURITY.md; do
	if [ -f "$file" ]; then cp "$file" "$stage"; fi
done

# The libraries' licences ask to travel with the binary.
go list -deps -f '{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}' ./cmd/keyturn >"$work/modules"
echo "go $(go env GOROOT)" >>"$work/modules"
sort -u "$work/modules" | while read -r module folder; do
	for file in "$folder"/[Ll][Ii][Cc][Ee][Nn]* "$folder"/COPYING* "$folder"/NOTICE*; do
		if [ -f "$file" ]; then cat "$file" >>"$stage/licenses/$(echo "$module" | tr / _).txt"; fi
	done
done

# Unpacked by root, the files must not belong to whoever has the builder's user id.
if tar --version | grep -q GNU; then
	set -- --owner=0 --group=0
else
	set -- --uid 0 --gid 0
fi
tar "$@" --numeric-owner -czf "$work/archive" -C "$work" "$name"
mv "$work/archive" "$out/$name.tar.gz"
cd "$out"
if command -v sha256sum >/dev/null; then
	sha256sum "$name.tar.gz"
else
	shasum -a 256 "$name.tar.gz"
fi >"$name.tar.gz.sha256"
echo "$out/$name.tar.gz"
