#!/bin/sh
# Installs the system packages that the build, the demo and the tests need, and only those that are missing.
set -eu
missing=""
lacks() { missing="$missing $1"; }
has_library() { PATH="$PATH:/sbin:/usr/sbin" ldconfig -p | grep -q "$1"; }

command -v g++ >/dev/null || lacks g++
command -v cmake >/dev/null || lacks cmake
command -v check_urdf >/dev/null || lacks liburdfdom-tools
"$PYTHON" -c 'import ensurepip' 2>/dev/null || lacks python3-venv
test -f "$("$PYTHON" -c 'import sysconfig; print(sysconfig.get_path("include"))' 2>/dev/null)/Python.h" || lacks python3-dev
# Open3D links against these.
has_library libusb-1.0.so.0 || lacks libusb-1.0-0
has_library libGL.so.1 || lacks libgl1
has_library libEGL.so.1 || lacks libegl1
has_library libgomp.so.1 || lacks libgomp1
# The 3D view is tested in a window, with keys, on a display that is drawn in software.
command -v Xvfb >/dev/null || lacks xvfb
command -v xdotool >/dev/null || lacks xdotool
ls /usr/lib*/dri/swrast_dri.so /usr/lib/*/dri/swrast_dri.so 2>/dev/null | grep -q . || lacks libgl1-mesa-dri
[ -n "$missing" ] || exit 0

as_root=""
[ "$(id -u)" = 0 ] || as_root=sudo
if ! command -v apt-get >/dev/null || ! command -v "${as_root:-true}" >/dev/null; then
    echo "Install these Debian packages, or their equivalents, as root and run make again:$missing" >&2
    exit 1
fi
echo "This step needs root: apt-get install$missing"
$as_root apt-get update -qq
# shellcheck disable=SC2086
$as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing
