#!/usr/bin/env bash
# Converts examples/data to a first corpus for each fuzz target.
#
#   bash fuzz/seed.sh KEELHUB [FOLDER]    KEELHUB is the built program; FOLDER is fuzz/corpus
set -euo pipefail
here="$(dirname "${BASH_SOURCE[0]}")"
keelhub="${1:?name the keelhub program, such as target/debug/keelhub}"
corpus="${2:-$here/corpus}"
data="$here/../examples/data"

scratch="$(mktemp -d)"
trap 'rm -rf "$scratch"' EXIT

# Small seeds run fast, so the long tables keep only their first rows.
cp -R "$data/." "$scratch"
for name in catalog specification terms; do
    head -n 3 "$data/$name.csv" >"$scratch/$name.csv"
done

mkdir -p "$corpus"/{part21,part28}
for name in catalog specification terms activities system zone; do
    convert=("$keelhub" convert "$scratch/$name.csv")
    "${convert[@]}" --format p21 --output "$corpus/part21/$name.stp"
    "${convert[@]}" --format p28 --output "$corpus/part28/$name.xml"
    case "$name" in
    system | zone) "${convert[@]}" --format ap239 --output "$corpus/part21/$name-ap239.stp" ;;
    *) "${convert[@]}" --format p21 --strict --output "$corpus/part21/$name-strict.stp" ;;
    esac
done
