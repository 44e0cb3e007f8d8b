#!/bin/sh
# Usage: dist.sh FOLDER VERSION OS/ARCH...
# Writes one archive for each platform, with a static binary, the manual and the licences, and their checksums.
set -eu

mkdir -p "$1"
out=$(cd "$1" && pwd)
version=$2
shift 2
stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT
mkdir "$stage/archives"

# The licences of Go and of the modules and fonts in the binary ask to travel with it.
notices() {
  { echo "Go $(go env GOROOT)"; go list -deps -f '{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}' ./cmd/pccps; } |
    sort -u | while read -r module folder; do
    for licence in "$folder"/LICEN[CS]E* "$folder"/COPYING* "$folder"/[Ll]icense*; do
      if [ -f "$licence" ]; then printf '\n== %s\n\n' "$module" && cat "$licence"; fi
    done
  done
}

for platform in "$@"; do
  os=${platform%/*} arch=${platform#*/}
  name=pccps-$version-$os-$arch
  echo "$name"
  CGO_ENABLED=0 GOOS=$os GOARCH=$arch \
    go build -trimpath -ldflags "-s -w -X main.version=$version" -o "$stage/$name/" ./cmd/pccps
  cp -R README.md docs "$stage/$name/"
  (export GOOS="$os" GOARCH="$arch" && notices) >"$stage/$name/NOTICES"
  if [ "$os" = windows ]; then
    (cd "$stage" && zip -qr "archives/$name.zip" "$name")
  else
    tar -C "$stage" -czf "$stage/archives/$name.tar.gz" "$name"
  fi
done

cd "$stage/archives"
if command -v sha256sum >/dev/null; then sha256sum pccps-*; else shasum -a 256 pccps-*; fi >SHA256SUMS
mv ./* "$out/"
