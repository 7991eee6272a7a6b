# What the other scripts share. Sourcing it moves to the root of the checkout.
# shellcheck shell=bash

set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

declare -r target="${CARGO_TARGET_DIR:-$PWD/target}"
# shellcheck disable=SC2034
declare -r drivers="$target/drivers"
declare -ra build_packages=(ca-certificates curl gcc libc6-dev)
# shellcheck disable=SC2034
declare -ra runtime_packages=(libegl1 libgles2 libvulkan1 libx11-xcb1 mesa-vulkan-drivers)

# Vulkan's device-selection layer complains, on every start, where this is not set.
if [[ -z ${XDG_RUNTIME_DIR:-} ]]; then
    mkdir -p "$target/runtime" && chmod 700 "$target/runtime"
    export XDG_RUNTIME_DIR="$target/runtime"
fi

# Installs those of the Debian packages that are missing. Elsewhere it names them, and goes on.
install_packages() {
    if ! command -v apt-get >/dev/null; then
        echo "This needs your system's equivalents of these Debian packages: $*" >&2
        return
    fi
    local -a missing=() as_root=()
    local package
    for package in "$@"; do
        dpkg-query -W -f '${Status}\n' "$package" 2>/dev/null | grep -q 'ok installed' || missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    echo "Installing ${missing[*]}" >&2
    ((EUID == 0)) || as_root=(sudo)
    "${as_root[@]}" apt-get update -qq || echo "Going on with the package lists that are here" >&2
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -qq -y --no-install-recommends -o DPkg::Lock::Timeout=300 "${missing[@]}" >/dev/null
}

has_recent_rust() {
    local needed found
    needed=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' Cargo.toml)
    found=$(cargo --version 2>/dev/null | cut -d' ' -f2) && printf '%s\n' "$needed" "$found" | sort --version-sort -C
}

# Puts a recent enough Rust on the PATH, through rustup if need be. It changes no default and no shell profile.
install_rust() {
    install_packages "${build_packages[@]}"
    has_recent_rust && return
    PATH="${CARGO_HOME:-$HOME/.cargo}/bin:$PATH"
    has_recent_rust && return
    echo "Installing Rust" >&2
    if command -v rustup >/dev/null; then
        rustup toolchain install stable
    else
        curl --proto '=https' --fail --silent --show-error https://sh.rustup.rs | sh -s -- -y --no-modify-path
    fi
    export RUSTUP_TOOLCHAIN=stable
}
