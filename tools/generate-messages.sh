#!/bin/sh
# Usage: generate-messages.sh PACKAGE VENV. Builds messages/PACKAGE against the ROS wheels in VENV and installs it there.
set -eu
prefix=$(cd "$2" && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
export AMENT_PREFIX_PATH="$prefix" PATH="$prefix/bin:$PATH"

{
    cmake -S "messages/$1" -B "$work" -DCMAKE_BUILD_TYPE=Release -DBUILD_TESTING=OFF \
        -DCMAKE_PREFIX_PATH="$prefix" -DCMAKE_INSTALL_PREFIX="$prefix" -DPython3_EXECUTABLE="$prefix/bin/python" &&
        cmake --build "$work" --parallel "$(nproc)" &&
        cmake --install "$work"
} >"$work/log" 2>&1 || {
    cat "$work/log"
    exit 1
}
