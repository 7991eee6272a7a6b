# What the scripts that build for Windows share: the toolchain, and Wine.
# shellcheck shell=bash

# shellcheck source=scripts/setup.bash
source "$(dirname "${BASH_SOURCE[0]}")/setup.bash"

# shellcheck disable=SC2034
declare -r triple=x86_64-pc-windows-gnu mingw=x86_64-w64-mingw32
declare -r windows="$target/windows"

# Builds Rust's standard library for Windows into a new sysroot, from rustup's sources or else conda-forge's.
build_sysroot() {
    local -r sysroot=$1 work=$windows/std libraries=$windows/std/sysroot/lib/rustlib/$triple/lib
    local source object
    source=$(rustc --print sysroot)/lib/rustlib/src/rust/library
    rm -rf "$work"
    mkdir -p "$work/src" "$libraries"
    if [[ ! -d $source ]]; then
        command -v micromamba >/dev/null || { echo "This needs Rust's target $triple, or its sources" >&2 && exit 1; }
        micromamba create -q -y --no-deps -p "$work/conda" -c conda-forge "rust-src=$(rustc -V | cut -d' ' -f2)" >&2
        source=$work/conda/lib/rustlib/src/rust/library
    fi
    printf '[package]\nname = "empty"\nedition = "2024"\n[workspace]\n' >"$work/Cargo.toml"
    touch "$work/src/lib.rs"
    RUSTC_BOOTSTRAP=1 __CARGO_TESTS_ONLY_SRC_ROOT=$source cargo build --release -Zbuild-std=std,test \
        --manifest-path "$work/Cargo.toml" --target "$triple" --target-dir "$work/target"
    cp "$work/target/$triple/release/deps"/*.{rlib,rmeta} "$libraries"
    for object in rsbegin rsend; do
        RUSTC_BOOTSTRAP=1 rustc --target "$triple" --emit obj -o "$libraries/$object.o" "$source/rtstartup/$object.rs"
    done
    mv "$work/sysroot" "$sysroot"
    rm -rf "$work"
}

install_windows_target() {
    install_packages gcc-mingw-w64-x86-64-win32
    install_rust
    [[ ! -d $(rustc --print target-libdir --target "$triple") ]] || return 0
    local sysroot
    sysroot=$windows/sysroot-$(rustc -V | cut -d' ' -f2)
    if [[ ! -d $sysroot ]]; then
        timeout 300 rustup target add "$triple" 2>/dev/null && return
        build_sysroot "$sysroot"
    fi
    cargo_options+=(--config "target.$triple.rustflags = ['--sysroot', '$sysroot']")
}

declare -a cargo_options=(--locked --target "$triple" --target-dir "$windows")

# Runs a subcommand of Cargo for Windows.
windows_cargo() {
    cargo "$1" "${cargo_options[@]}" "${@:2}"
}
