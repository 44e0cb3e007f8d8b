#!/bin/sh
# Usage: test-install.sh OS/ARCH...
# Clones the last commit, runs make install and make dist there, deletes the clone,
# and has both the installed and the archived command write a report.
set -eu

fail() { echo "test-install: $*" >&2; exit 1; }

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
git clone -q "file://$PWD" "$work/clone"
version=$(git -C "$work/clone" describe --tags --always)
GOBIN="$work/my bin" make -C "$work/clone" install
make -C "$work/clone" dist DIST="$work/dist" PLATFORMS="$*"
rm -rf "$work/clone"
cd "$work"

for platform in "$@"; do
  name=pccps-$version-${platform%/*}-${platform#*/}
  case $platform in
    windows/*) unzip -q "dist/$name.zip" && binary=$name/pccps.exe ;;
    *) tar -xzf "dist/$name.tar.gz" && binary=$name/pccps ;;
  esac
  for setting in CGO_ENABLED=0 "GOOS=${platform%/*}" "GOARCH=${platform#*/}"; do
    go version -m "$binary" | grep -q "$setting\$" || fail "$binary was not built with $setting"
  done
  [ -s "$name/docs/commands.md" ] || fail "$name lacks the manual"
  grep -q " $name\." dist/SHA256SUMS || fail "$name has no checksum"
done

for binary in "my bin/pccps" "pccps-$version-$(go env GOHOSTOS)-$(go env GOHOSTARCH)/pccps"; do
  "./$binary" --version | grep -q "^pccps $version " || fail "$binary does not report version $version"
  "./$binary" verify lossy --out report
  [ -s report/index.html ] || fail "$binary wrote no report"
  rm -r report
done
echo "test-install: ok"
