# Other releases of Rust and other targets, from conda-forge.

# use_rust VERSION TARGET...: installs that Rust if need be, and puts it first on the path.
use_rust() {
  local version=$1 target packages
  shift
  local prefix=${XDG_CACHE_HOME:-$HOME/.cache}/mua-ci/rust-$version
  for target in x86_64-unknown-linux-gnu "$@"; do
    [ -d "$prefix/lib/rustlib/$target" ] || packages+=("rust-std-$target=$version")
  done
  if [ -n "${packages+set}" ]; then
    local verb=install
    [ -d "$prefix/conda-meta" ] || verb=create
    # Its only other dependency is a C compiler, and the system has one.
    micromamba "$verb" --quiet --yes --no-deps --prefix "$prefix" --channel conda-forge "rust=$version" "${packages[@]}"
  fi
  export PATH=$prefix/bin:$PATH CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$PWD/target}/ci/rust-$version
  export CARGO_PROFILE_DEV_DEBUG=false CARGO_INCREMENTAL=0
}

# The release that the other targets are built with.
use_newer_rust() {
  use_rust 1.96 wasm32-unknown-unknown x86_64-pc-windows-msvc aarch64-apple-darwin
}

# One script in this many is compiled for another target. All are interpreted.
export SAMPLE=${SAMPLE:-12}
