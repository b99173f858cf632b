#!/usr/bin/env bash
# Builds the Debian package, and prints its path. It needs dpkg-dev and binutils.
#
#   deploy/build-deb.sh [--binary FILE] [--output DIR]
#
# Without --binary it builds Keelhub for release. DEB_MAINTAINER names who answers for the package.
set -euo pipefail
umask 022

usage() {
    echo "usage: $0 [--binary FILE] [--output DIR]" >&2
    exit 2
}

root="$(realpath "$(dirname "${BASH_SOURCE[0]}")/..")"
target="$(realpath -m "${CARGO_TARGET_DIR:-$root/target}")"
binary=""
output="$target/debian"
while (($# > 0)); do
    (($# >= 2)) || usage
    case "$1" in
        --binary) binary="$(realpath -e "$2")" ;;
        --output) output="$(realpath -m "$2")" ;;
        *) usage ;;
    esac
    shift 2
done

cd "$root"
if [[ -z "$binary" ]]; then
    cargo build --release --locked --bin keelhub --target-dir "$target"
    binary="$target/release/keelhub"
fi
if [[ ! "$("$binary" --version)" =~ ^keelhub\ ([0-9][^ ]*) ]]; then
    echo "$binary is not Keelhub: pass the binary that cargo built" >&2
    exit 1
fi
# In Debian's order, it is a tilde that puts 1.0.0-rc.1 before 1.0.0.
version="${BASH_REMATCH[1]//-/'~'}"
architecture="$(dpkg --print-architecture)"
maintainer="${DEB_MAINTAINER:-The Keelhub maintainers <keelhub@example.com>}"
: "${SOURCE_DATE_EPOCH:=$(git log -1 --format=%ct 2>/dev/null || date +%s)}"
export SOURCE_DATE_EPOCH

work="$(mktemp -d)"
trap 'rm -rf "$work"' EXIT
tree="$work/debian/keelhub"
doc="$tree/usr/share/doc/keelhub"

install -D "$binary" "$tree/usr/bin/keelhub"
strip --remove-section=.comment --remove-section=.note "$tree/usr/bin/keelhub"
install -D -m 0644 -t "$tree/lib/systemd/system" deploy/keelhub.service
install -D -m 0644 deploy/debian/default "$tree/etc/default/keelhub"
install -D -m 0644 -t "$doc" deploy/debian/copyright README.md
install -D -m 0644 -t "$doc/docs" docs/*.md
install -D -m 0644 -t "$doc/deploy" deploy/README.md
printf 'keelhub (%s) unstable; urgency=medium\n\n  * Keelhub %s.\n\n -- %s  %s\n' \
    "$version" "$version" "$maintainer" "$(date --utc --rfc-email --date "@$SOURCE_DATE_EPOCH")" |
    gzip -9n >"$doc/changelog.gz"

install -D -t "$tree/DEBIAN" deploy/debian/{postinst,prerm,postrm}
echo /etc/default/keelhub >"$tree/DEBIAN/conffiles"
(cd "$tree" && find lib usr -type f -print0 | sort -z | xargs -0 md5sum >DEBIAN/md5sums)

# dpkg-shlibdeps works only beside a debian/control.
touch "$work/debian/control"
libraries="$(cd "$work" && dpkg-shlibdeps -O "$tree/usr/bin/keelhub")"
control="$(<deploy/debian/control)"
control="${control/@VERSION@/"$version"}"
control="${control/@ARCHITECTURE@/"$architecture"}"
control="${control/@MAINTAINER@/"$maintainer"}"
control="${control/@SIZE@/"$(du -sk --apparent-size "$tree" | cut -f 1)"}"
control="${control/@LIBRARIES@/"${libraries#shlibs:Depends=}"}"
echo "$control" >"$tree/DEBIAN/control"

mkdir -p "$output"
package="$output/keelhub_${version}_$architecture.deb"
# gzip takes seconds where xz takes a minute, and every dpkg reads it.
dpkg-deb --root-owner-group -Zgzip -z6 --build "$tree" "$package" >&2
echo "$package"
