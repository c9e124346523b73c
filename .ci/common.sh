# What the steps share. Sourcing it builds the command, as $mua, and makes a folder, $work.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
cd "$root"
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$root/target}
unset LUA_INIT LUA_PATH LUA_CPATH

# With the whole workspace selected, the features are those that the tests were built with.
cargo build --quiet --workspace --bin mua
mua=$CARGO_TARGET_DIR/debug/mua
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

failures=0

# check NAME EXPECTED_FILE COMMAND...: the command must succeed, and print just that.
check() {
  local name=$1 expected=$2 status=0
  shift 2
  timeout 300 "$@" >"$work/stdout" 2>"$work/stderr" || status=$?
  if [ $status = 0 ] && cmp -s "$expected" "$work/stdout"; then
    echo "ok      $name"
  else
    echo "FAILED  $name (status $status)"
    diff -a "$expected" "$work/stdout" | head -n 20 || true
    head -n 20 "$work/stderr"
    failures=$((failures + 1))
  fi
}

# Ends a step, with the right status.
finish() {
  [ $failures = 0 ] || { echo "$failures failed"; exit 1; }
}

# compile NAME < LIST: builds $CARGO_TARGET_DIR/debug/NAME in a crate outside the workspace. Each
# line of the list is a module's name and its file. The binary runs the module that its argument
# names, and the others are there for `require`.
compile() {
  local crate=$CARGO_TARGET_DIR/ci/$1 module file
  mkdir -p "$crate/src"
  cp Cargo.lock "$crate"
  cp .ci/host.rs "$crate/src/main.rs"
  cat >"$crate/Cargo.toml" <<END
[package]
name = "$1"
edition = "2024"

[dependencies]
mua-lang = { path = "$root" }

[profile.dev]
debug = false
incremental = false

[workspace]
END
  {
    echo "&["
    while read -r module file; do
      echo "(\"$module\", || mua::include_lua!(\"$file\")),"
    done
    echo "]"
  } >"$crate/src/modules.rs"
  cargo build --quiet --manifest-path "$crate/Cargo.toml"
}
