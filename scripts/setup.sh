# SPDX-License-Identifier: GPL-3.0-or-later
# shellcheck shell=bash disable=SC2154
# The set-up behind ./run, which defines $root. Each step leaves a stamp under build/, so that a
# call with nothing to do costs a few file look-ups.

system_python=/usr/bin/python3
venv=${DDWAVE_VENV:-$root/build/venv}
stamps=$root/build/stamps

declare -A apt_packages=(
    [base]="g++ cmake ninja-build ccache pkgconf gnuradio gnuradio-dev pybind11-dev python3-dev
            libfftw3-dev libhwy-dev libeigen3-dev libisal-dev python3-venv python3-numpy
            python3-scipy python3-yaml python3-matplotlib python3-tqdm python3-jsonschema
            python3-defusedxml python3-zmq gir1.2-gtk-3.0"
    [test]="git libsoapysdr-dev uhd-soapysdr iproute2 xvfb xauth python3-soundfile ffmpeg
            iperf3 iputils-ping
            soapysdr0.8-module-hackrf libhackrf-dev soapysdr0.8-module-rtlsdr librtlsdr-dev"
    [arm]="g++-aarch64-linux-gnu qemu-user"
    [fresh]="debootstrap git"
    [docs]=""
    [bundle]="dpkg-dev file"
    [lint]="git clang-format clang-tidy"
)

say() { echo "run: $*" >&2; }

fail() {
    say "$@"
    exit 2
}

as_root() {
    if ((EUID == 0)); then
        "$@"
    elif command -v sudo >/dev/null; then
        sudo "$@"
    else
        fail "there is no sudo here; as root, run: $*"
    fi
}

# quietly COMMAND...: shows the command's output only if it fails.
quietly() {
    local output
    output=$("$@" 2>&1) || {
        echo "$output" >&2
        return 1
    }
}

# step STAMP "COMMAND" INPUT...: runs the command if an input is newer than the stamp. The stamp
# is dated before the command starts, so that an edit made meanwhile is not missed.
step() {
    local stamp=$stamps/$1 command=$2
    shift 2
    is_fresh "$stamp" "$@" && return
    mkdir -p "$stamps"
    {
        flock 9
        is_fresh "$stamp" "$@" && return
        touch "$stamp.started"
        $command 9>&- </dev/null >&2
        mv "$stamp.started" "$stamp"
    } 9>"$stamps/lock"
}

is_fresh() { [[ -e $1 && -z $(find "${@:2}" -name __pycache__ -prune -o -newer "$1" -print -quit 2>&1) ]]; }

install_apt_packages() {
    if ! command -v dpkg-query >/dev/null; then
        say "not a Debian system, so these are taken to be installed:" ${apt_packages[$1]}
        return
    fi
    local package missing=()
    for package in ${apt_packages[$1]}; do
        [[ $(dpkg-query -W -f '${db:Status-Status} ' "$package" 2>&1) =~ (^| )installed ]] ||
            missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    say "installing with apt: ${missing[*]}"
    as_root apt-get -qq update || say "apt could not refresh its lists; trying those that it has"
    as_root env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300 install \
        --no-install-recommends "${missing[@]}"
}

install_python_packages() {
    [[ -x $venv/bin/pip ]] || "$system_python" -m venv --system-site-packages "$venv"
    local listing requirements options=()
    [[ $1 != bundle ]] || options=(--no-deps --upgrade --target "$root/build/bundle")
    listing=$("$system_python" -I "$root/scripts/requirements.py" "$1")
    mapfile -t requirements <<<"$listing"
    say "checking Python packages: ${requirements[*]}"
    quietly "$venv/bin/python" -I -m pip install --disable-pip-version-check \
        "${options[@]}" "${requirements[@]}"
}

configure() {
    local options=(-DDDWAVE_WERROR="$werror" -DDDWAVE_BUNDLE_DIR="$root/build/bundle")
    [[ $build != */debian ]] || options+=(-DCMAKE_INSTALL_PREFIX=/usr)
    [[ $build != */sanitize ]] || options+=(-DDDWAVE_SANITIZE=ON)
    quietly cmake -S "$root" -B "$build" -G Ninja "${options[@]}"
}

compile() {
    # A compiler may take 1 GB.
    local jobs=$(($(awk '/MemTotal/ { print $2 }' /proc/meminfo) / 1000000))
    jobs=$((jobs < 1 ? 1 : jobs > $(nproc) ? $(nproc) : jobs))
    say "building (a few minutes the first time)"
    configure
    cmake --build "$build" --parallel "${CMAKE_BUILD_PARALLEL_LEVEL:-$jobs}"
}

# The package is the compiled module beside links to the Python sources, so edits need no build.
link_package() {
    local package=$build/python/gnuradio/ddwave entry
    mkdir -p "$package" "$build/bin"
    find "$package" -maxdepth 1 -xtype l -delete
    for entry in "$root"/python/ddwave/*; do
        [[ $entry == */__pycache__ || -L $package/${entry##*/} ]] || ln -s "$entry" "$package"
    done
    ln -sf "$root/apps/ddwave" "$build/bin"
    # Puts this checkout ahead of an installed copy, even one within GNU Radio's own folder.
    [[ -e $package/../__init__.py ]] ||
        echo '__path__ = __import__("pkgutil").extend_path(__path__, __name__)' \
            >"$package/../__init__.py"
}

# prepare release|sanitize|debian|configured GROUP...: brings a build and its packages up to
# date, and points the environment at them.
prepare() {
    local kind=$1 group werror=OFF
    build=$root/build/${kind/configured/release}
    [[ -z ${CI:-}${DDWAVE_WERROR:-} ]] || werror=ON
    # CMake's cache and the virtual environment hold absolute paths.
    if [[ -e $stamps/root && $(<"$stamps/root") != "$root" ]]; then
        say "the checkout has moved; starting afresh"
        rm -rf "$root"/build/{release,sanitize,debian,venv,stamps}
    fi
    [[ -e $stamps/root ]] || { mkdir -p "$stamps" && echo "$root" >"$stamps/root"; }

    for group in "${@:2}"; do
        step "apt-$group" "install_apt_packages $group" "$root/scripts/setup.sh"
        step "pip-$group${venv//\//-}" "install_python_packages $group" \
            "$root/pyproject.toml"
    done
    local sources=("$root"/{CMakeLists.txt,cmake,apps/ddwave,include,lib,python/ddwave/bindings})
    if [[ $kind == configured ]]; then
        step configured configure "${sources[@]}"
    else
        step "$kind-$werror" compile "${sources[@]}"
        step "$kind-package" link_package "$root/python/ddwave"
    fi
    export PATH=$build/bin:$venv/bin:$PATH
    export PYTHONPATH=$build/python${PYTHONPATH:+:$PYTHONPATH}
    export GRC_BLOCKS_PATH=$root/grc${GRC_BLOCKS_PATH:+:$GRC_BLOCKS_PATH}
}
