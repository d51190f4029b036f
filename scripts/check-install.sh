#!/usr/bin/env bash
# Installs the committed code from its package and from a git URL, and uses it away from the checkout.
set -euo pipefail

checkout=$(git -C "$(dirname "$0")" rev-parse --show-toplevel)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
# The dependencies are then built once.
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$checkout/target}

git clone --quiet "$checkout" "$work/clone"
cargo package --quiet --locked --no-verify --manifest-path "$work/clone/Cargo.toml" --target-dir "$work/packed"
mkdir "$work/unpacked"
tar -xzf "$work"/packed/package/headcount-*.crate -C "$work/unpacked" --strip-components=1
cargo install --quiet --locked --path "$work/unpacked" --root "$work/from-package"
cargo install --quiet --locked --git "file://$work/clone" --root "$work/from-git" headcount
rm -rf "$work/clone" "$work/unpacked"

cd "$work"
printf 'states L, F\ninit L = n\nL, L -> L, F\n' >duel.rules
for source in from-package from-git; do
  program=$source/bin/headcount
  "$program" run single-cycle -n 1e5 --json | grep -F '"valid": true'
  "$program" run duel.rules -n 1e9 --json | grep -F '"L": "1"'
  "$program" reproduce --quick --out "$source/paper"
  grep -q 'Table 3' "$source/paper/index.html"
done
echo "Install check passed."
