# SPDX-License-Identifier: GPL-3.0-or-later
# shellcheck shell=bash
# Each way of installing that the manual offers, by an ordinary user in scripts/fresh_tree.sh's
# Debian. The arguments name the steps to take; with none, all are taken.
set -euo pipefail

[[ -d /source.git ]] || { echo "this removes packages: start it with ./run test-fresh" >&2 && exit 2; }
cd
[[ -d gr-ddwave ]] || git clone --quiet /source.git gr-ddwave
cd gr-ddwave
git fetch --quiet origin HEAD && git reset --quiet --hard FETCH_HEAD

# The same compiler, flags and folder depth everywhere, so that ccache compiles each file once.
export CXX=c++ DDWAVE_WERROR=1 SKBUILD_BUILD_DIR=build/wheel SKBUILD_CMAKE_DEFINE=DDWAVE_WERROR=ON

# works COMMAND: away from the checkout, it sends a file, repairs one and compiles a flowgraph.
works() (
    cd "$(mktemp -d)"
    "$1" doctor
    head -c 100000 /dev/urandom >sent
    "$1" tx --set framing=signalled --repair 25% --input sent --to signal.sigmf-data
    "$1" rx --set framing=signalled --from signal.sigmf-data --output received --plot view.png
    cmp sent received
    "$1" grc --compile otfs_link --out .
)

works_from_pip() {
    local environment
    environment=$(mktemp -d)
    /usr/bin/python3 -m venv --system-site-packages "$environment"
    "$environment/bin/pip" install --quiet "$1"
    works "$environment/bin/ddwave"
}

step_run() {
    ./run
    works "$PWD/run"
}

step_test() { ./run test -q; }

step_docs() { ./run docs; }

step_wheel() {
    rm -rf dist build/wheel
    build/venv/bin/pip wheel --quiet --no-deps --wheel-dir dist .
    works_from_pip dist/*.whl
}

step_git() { works_from_pip git+file:///source.git; }

step_install() {
    ./run install
    works /usr/local/bin/ddwave
    grcc --output "$(mktemp -d)" apps/flowgraphs/otfs_link.grc
    ./run uninstall
    [[ -z $(find /usr/local -ipath '*ddwave*' ! -type d) ]]
}

# All that the package does not ask for is removed first, so that a missing dependency shows.
step_deb() {
    rm -rf dist
    ./run deb
    sudo apt-get -qq install --no-install-recommends ./dist/gr-ddwave_*.deb >/dev/null
    apt-mark showmanual | sed -E '/^(gr-ddwave|git|sudo|ca-certificates|apt|passwd)$/d' |
        sudo xargs --no-run-if-empty apt-mark auto >/dev/null
    rm -r build/stamps/apt-*
    sudo apt-get -qq -oAPT::AutoRemove::{Recommends,Suggests}Important=false autoremove >/dev/null
    works /usr/bin/ddwave
    grcc --output "$(mktemp -d)" /usr/share/ddwave/flowgraphs/otfs_link.grc
    sudo apt-get -qq remove gr-ddwave >/dev/null
    [[ -z $(find /usr -ipath '*ddwave*' ! -type d) ]]
}

(($#)) || set -- run test docs wheel git install deb
for step; do
    echo "== $step, at $(git rev-parse --short HEAD) on Debian $(cat /etc/debian_version)"
    "step_$step"
done
echo "== passed: $*"
