#!/usr/bin/env bash
# Packs ctl under this Node, installs the package, and runs it under each given release of Node, which
# comes from npm. Usage: scripts/try-on-node.sh 20.12.2 22 24
set -euo pipefail
cd "$(dirname "$0")/.."

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
install() { npm install --prefix "$1" --ignore-scripts --no-audit --no-fund --loglevel=error "$2" >/dev/null; }
install "$work" "$work/$(npm pack --silent --pack-destination "$work")"

binary=$(node -p '`node-${process.platform}-${process.arch}`')
for release in "$@"; do
  install "$work/$release" "$binary@$release"
  node="$work/$release/node_modules/$binary/bin/node"
  ctl() { env -i CTL_HOME="$work/$release/home" "$node" "$work/node_modules/mongooseim-ctl/bin/ctl" "$@"; }
  expect() { grep -qF -- "$1" <<<"$2" || { echo "Node $release: expected $1 in: $2" >&2; exit 1; }; }

  expect 'USAGE' "$(ctl --help)"
  expect 'successfully registered' "$(ctl account registerUser --username zoë --domain localhost --password secret)"
  expect '"correct" : true' "$(ctl account checkPassword --user zoë@localhost --password secret)"
  expect 'X-Amz-Signature' "$(ctl httpUpload getUrl --domain localhost --filename a --size 1 --timeout 60 2>/dev/null)"
  expect '"hosts"' "$(ctl config show --config test/fixtures/recorded/mongooseim.toml)"
  expect '"imported" : 1' "$(ctl mam import --filename test/fixtures/format-1/archive.jsonl 2>/dev/null)"
  expect '"body" : "Hello"' "$(ctl mam search --user zoë@localhost)"
  env -i CTL_HOME="$work/$release/home" "$node" scripts/try-console.mjs "$work/node_modules/mongooseim-ctl/bin/ctl"
  echo "Built under $(node --version), it runs under $("$node" --version)."
done
