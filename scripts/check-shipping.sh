#!/bin/bash
# Tries each way of getting tomod on a clean Debian 12 and 13. It needs root and the package mirrors.
#
#     check-shipping.sh [deb] [image] [container] [run] [test]      default: all but test
#
# deb        The packages that `make deb` builds there install, reconstruct, and link the example.
# image      buildah builds the Dockerfile on the clean system.
# container  That image runs by chroot: first token, a job, health, user, read-only root, SIGTERM.
# run, test  A clone of HEAD needs nothing but `make run`, or `make test`.
#
# DEBIAN names the releases, "12 13" by default. The folder CLEAN_ROOTS keeps the clean systems for
# the next time, and they are only ever copied. WORK keeps the rest.
set -euo pipefail
cd "$(dirname "$0")/.."

# Whatever is mounted or started from here on ends with this script.
if [ $$ != 1 ]; then
    work=${WORK:-$(mktemp -d)}
    [ -n "${WORK:-}" ] || trap 'rm -rf --one-file-system "$work"' EXIT
    WORK=$(realpath "$work") unshare --pid --mount-proc --kill-child scripts/check-shipping.sh "$@"
    exit
fi

clean_roots=${CLEAN_ROOTS:-$WORK/clean}
limits=(--ulimit "nofile=$(ulimit -Hn)" --ulimit "nproc=$(ulimit -Hu | sed s/unlimited/-1/)")

fail() {
    echo "FAILED on Debian $release: $1" >&2
    exit 1
}

wait_until() {
    for _ in $(seq 30); do
        "$@" >/dev/null 2>&1 && return
        sleep 1
    done
    fail "Gave up waiting for: $*"
}

new_root() {
    root=$work/$1
    rm -rf --one-file-system "$root"
    cp -a "$clean" "$root"
}

in_root() {
    scripts/clean-root.sh enter "$root" "$@"
}

# It is read whole first, so that no command in it can swallow the rest.
script_in_root() {
    in_root bash -euc "$(cat)" || fail "A step in $root did not succeed."
}

new_clone() {
    new_root "$1"
    git clone --quiet --no-hardlinks . "$root/srv/tomod"
    in_root sh -c 'apt-get update -qq && apt-get install -y -qq --no-install-recommends make'
}

expect_png() {
    [ "$(head -c 4 "$1" | tail -c 3)" = PNG ] || fail "$1 is no picture."
}

check_deb() {
    new_clone packing
    in_root make -C /srv/tomod deb
    new_root deb
    cp "$work"/packing/srv/tomod/build/deb/*.deb docs/example.c "$root/tmp/"
    script_in_root <<'END'
add() { DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@"; }
cd /tmp
apt-get update -qq
add ./tomod_*.deb
runuser -u tomod -- tomod sample head.npy
runuser -u tomod -- tomod reconstruct head.npy --angle-range 0,180 -o head.png
runuser -u tomod -- tomod token create --data-dir /var/lib/tomod --owner check >/dev/null
add ./libtomo*.deb gcc libc6-dev pkg-config
gcc example.c $(pkg-config --cflags --libs tomo) -o example
tail -c $((360 * 256 * 4)) head.npy | ./example 360 256 >example.raw
dpkg --purge tomod libtomo-dev libtomo0
test -n "$(ls -A /var/lib/tomod)"
END
    expect_png "$root/tmp/head.png"
}

check_image() {
    local base
    base=$(buildah "${storage[@]}" from scratch)
    cp -a "$clean/." "$(buildah "${storage[@]}" mount "$base")"
    buildah "${storage[@]}" commit --quiet --rm "$base" localhost/clean
    buildah "${storage[@]}" build --isolation chroot --format docker --pull-never "${limits[@]}" \
        --build-arg BASE=localhost/clean --tag localhost/tomod .
}

configured() {
    buildah "${storage[@]}" inspect --type image --format "{{with .Docker.Config}}$1{{end}}" \
        localhost/tomod
}

# As an engine would: the image's user, variables and command, the volume, and a read-only root.
start_container() {
    # shellcheck disable=SC2016 # the inner shell expands them
    unshare --net --mount sh -ec 'ip link set lo up
        mount --bind -o ro "$1" "$1"
        mount --bind "$2" "$1$3"
        mount -t tmpfs none "$1/tmp"
        shift 3
        exec "$@"' sh "$root" "$work/volume" "$volume" \
        scripts/clean-root.sh enter "$root" "${as_configured[@]}" "${command[@]}" >"$work/out" &
    engine=$!
    wait_until pgrep --parent "$engine" --exact tomod
    server=$(pgrep --parent "$engine")
    wait_until in_container "${health[@]}"
}

in_container() {
    nsenter --target "$server" --net --mount --pid --root --wd env -i "${as_configured[@]}" "$@"
}

stop_container() {
    kill -s "$(configured '{{.StopSignal}}')" "$server"
    timeout 10 tail --pid "$engine" -f /dev/null || fail "It did not stop in time."
    wait "$engine" || fail "It stopped with an error."
}

submit() {
    in_container env "TOMOD_TOKEN=$1" sh -ec 'cd /tmp; tomod sample head.npy
        tomod submit head.npy --angle-range 0,180 -o head.png >&2; cat head.png' >"$work/head.png"
}

unpack_image() {
    local container user variables
    container=$(buildah "${storage[@]}" from --pull-never localhost/tomod)
    root=$(buildah "${storage[@]}" mount "$container")
    user=$(configured '{{.User}}')
    # shellcheck disable=SC2016 # buildah expands them
    volume=$(configured '{{range $path, $_ := .Volumes}}{{$path}}{{end}}')
    mapfile -t variables < <(configured '{{range .Env}}{{println .}}{{end}}' | grep .)
    read -ra command <<<"$(configured '{{.Entrypoint}} {{.Cmd}}' | tr -d '[]')"
    read -ra health <<<"$(configured '{{slice .Healthcheck.Test 1}}' | tr -d '[]')"
    as_configured=(/usr/bin/setpriv --reuid "${user%:*}" --regid "${user#*:}" --clear-groups
        --bounding-set -all --no-new-privs /usr/bin/env "${variables[@]}")
    rm -rf "$work/volume"
    cp -a "$root$volume" "$work/volume"
}

check_container() {
    local token
    unpack_image
    start_container
    token=$(grep -E '^\S{32,}$' "$work/out") || fail "It gave no token."
    ! submit "" || fail "It took a job without a token."
    submit "$token"
    expect_png "$work/head.png"
    in_container grep -qE '^Uid:\s+[1-9]' /proc/1/status || fail "It runs as root."
    in_container grep -qE '^\S+ / \S+ ro,' /proc/1/mounts || fail "Its root can be written."
    in_container sh -c '! command -v curl && ! command -v gcc' || fail "It holds curl or gcc."
    ! in_container env TOMOD_LISTEN=127.0.0.1:8081 "${health[@]}" || fail "Health cannot fail."
    stop_container

    start_container
    [ ! -s "$work/out" ] || fail "The second start printed a token."
    submit "$token"
    stop_container
}

check_run() {
    new_clone run
    script_in_root <<'END'
cd /srv/tomod
TOMOD_LISTEN=127.0.0.1:0 make run > >(tee /tmp/log) &
until picture=$(grep -so 'http://.*/tomogram.png' /tmp/log); do
    kill -0 $!
    sleep 1
done
curl -fsS --noproxy '*' -o /tmp/head.png "$picture"
END
    expect_png "$root/tmp/head.png"
}

check_test() {
    new_clone test
    if [ -d "${TOMOD_DATA:-}" ]; then
        mkdir "$root/srv/shared"
        cp -RL "$TOMOD_DATA" "$root/srv/shared/data"
    fi
    in_root make -C /srv/tomod test
}

[ $# != 0 ] || set -- deb image container run
for name in "$@"; do
    declare -F "check_$name" >/dev/null || { echo "There is no check $name." >&2; exit 2; }
done
for release in ${DEBIAN:-12 13}; do
    work=$WORK/$release
    clean=$clean_roots/$release
    storage=(--root "$work/images" --runroot "$work/images-state" --storage-driver vfs)
    mkdir -p "$work" "$clean_roots"
    [ -d "$clean" ] || scripts/clean-root.sh new "$clean" "$release"
    for name in "$@"; do
        "check_$name"
        echo "PASSED on Debian $release: $name"
    done
done
