#!/bin/sh
# Usage: dist.sh FOLDER VERSION OS/ARCH...
# Writes one archive for each platform, with a static binary and the manual, and their checksums.
set -eu

mkdir -p "$1"
out=$(cd "$1" && pwd)
version=$2
shift 2
stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT
mkdir "$stage/archives"

for platform in "$@"; do
  os=${platform%/*} arch=${platform#*/}
  name=pccps-$version-$os-$arch
  echo "$name"
  CGO_ENABLED=0 GOOS=$os GOARCH=$arch \
    go build -trimpath -ldflags "-s -w -X main.version=$version" -o "$stage/$name/" ./cmd/pccps
  for extra in README.md LICENSE docs; do
    if [ -e "$extra" ]; then cp -R "$extra" "$stage/$name/"; fi
  done
  if [ "$os" = windows ]; then
    (cd "$stage" && zip -qr "archives/$name.zip" "$name")
  else
    tar -C "$stage" -czf "$stage/archives/$name.tar.gz" "$name"
  fi
done

cd "$stage/archives"
if command -v sha256sum >/dev/null; then sha256sum pccps-*; else shasum -a 256 pccps-*; fi >SHA256SUMS
mv ./* "$out/"
