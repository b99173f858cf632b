#!/usr/bin/env bash
# Installs Keelhub as a user would, into a temporary folder, and runs the demo from there.
#
#   deploy/try-install.sh                    both of these
#   deploy/try-install.sh deb [PACKAGE]      unpacks this .deb, or one that it builds
#   deploy/try-install.sh cargo              cargo install of the last commit
#
# Set CARGO_TARGET_DIR, and the two share their compiled dependencies.
set -euo pipefail

root="$(realpath "$(dirname "${BASH_SOURCE[0]}")/..")"
work="$(mktemp -d)"
trap 'rm -rf "$work"' EXIT

# In an empty folder, with an empty home and none of the caller's environment.
demo() {
    local home
    home="$(mktemp -d --tmpdir="$work")"
    (cd "$home" && env -i HOME="$home" TMPDIR="$home" "$1" demo --exit)
}

try_deb() {
    local package="${1:-}"
    [[ -n "$package" ]] || package="$("$root/deploy/build-deb.sh" --output "$work")"
    dpkg-deb --extract "$package" "$work/deb"
    demo "$work/deb/usr/bin/keelhub"
    echo "== the demo passed from $(basename "$package")"
}

try_cargo() {
    # In a shared folder, cargo would take an earlier build of these crates for this commit's.
    if [[ -n "${CARGO_TARGET_DIR:-}" ]]; then
        cargo clean --manifest-path "$root/Cargo.toml" --release --workspace
    fi
    cargo install --locked --git "file://$root" --rev "$(git -C "$root" rev-parse HEAD)" \
        --root "$work/cargo" keelhub
    demo "$work/cargo/bin/keelhub"
    echo "== the demo passed from cargo install"
}

case "$#:${1:-}" in
    0:)
        try_deb
        try_cargo
        ;;
    [12]:deb) try_deb "${2:-}" ;;
    1:cargo) try_cargo ;;
    *)
        echo "usage: $0 [deb [PACKAGE] | cargo]" >&2
        exit 2
        ;;
esac
