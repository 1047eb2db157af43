#!/bin/bash
# Clean Debian systems in folders, for scripts/check-shipping.sh. It needs root.
#
#     clean-root.sh new ROOT RELEASE       a minimal Debian 12 or 13, with this host's mirrors
#     clean-root.sh enter ROOT COMMAND...  runs the command there
#
# The command's mounts and processes are in namespaces of its own, so none of them outlives it.
set -euo pipefail

declare -A suites=([12]=bookworm [13]=trixie)
certificates=/etc/host-certificates.crt

# A mirror of one release carries the others too.
host_mirror() {
    # shellcheck disable=SC2016 # apt expands this
    apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' 'Label: Debian' | sed -n 1p
}

host_apt_settings() {
    apt-config dump | grep -E '^Acquire::(https?::Proxy|Check-Date|Check-Valid-Until)' || true
    echo "Acquire::https::CaInfo \"$certificates\";"
}

host_pip_settings() {
    echo "[global]"
    echo "cert = $certificates"
    { python3 -m pip config list 2>/dev/null || true; } | tac |
        sed -nE "s/^[^.]*\.(index-url|extra-index-url|trusted-host|proxy)='(.*)'$/\1 = \2/p" |
        awk '!seen[$1]++'
}

new() {
    local root=$1 suite=${suites[$2]:?Name Debian 12 or 13.} mirror proxy=""
    [ ! -e "$root" ] || { echo "$root exists already." >&2; exit 1; }
    mirror=$(host_mirror)
    eval "$(apt-config shell proxy Acquire::http::Proxy)"
    # An empty mirror, on a host that is not Debian, leaves the choice to debootstrap.
    http_proxy=${http_proxy:-$proxy} unshare --mount \
        debootstrap --variant=minbase "$suite" "$root.partial" ${mirror:+"$mirror"} >/dev/null
    cp "${SSL_CERT_FILE:-/etc/ssl/certs/ca-certificates.crt}" "$root.partial$certificates"
    host_apt_settings >"$root.partial/etc/apt/apt.conf.d/99host"
    host_pip_settings >"$root.partial/etc/pip.conf"
    cp /etc/hosts /etc/resolv.conf "$root.partial/etc/"
    rm -f "$root.partial"/var/cache/apt/archives/*.deb
    mv "$root.partial" "$root"
}

mount_devices() {
    local dev=$1/dev
    mount -t tmpfs -o mode=755 none "$dev"
    for device in null zero full random urandom tty; do
        cp -a "/dev/$device" "$dev/"
    done
    mkdir "$dev/pts"
    mkdir -m 1777 "$dev/shm"
    mount -t devpts -o newinstance,ptmxmode=666 none "$dev/pts"
    ln -s pts/ptmx "$dev/ptmx"
    ln -s /proc/self/fd "$dev/fd"
    ln -s fd/0 "$dev/stdin"
    ln -s fd/1 "$dev/stdout"
    ln -s fd/2 "$dev/stderr"
}

inside() {
    local root=$1 proxies
    shift
    mount --rbind "$root" "$root"
    mount -t proc none "$root/proc"
    mount -t sysfs -o ro none "$root/sys"
    mount_devices "$root"
    mapfile -t proxies < <(env | grep -iE '^(https?|no)_proxy=')
    # A shell has its background jobs ignore SIGINT, which some tests send.
    exec env -i --default-signal=INT HOME=/root PATH=/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin \
        "${proxies[@]}" chroot "$root" "$@"
}

case "${1:-}" in
new) new "${2:?Name a folder.}" "${3:?Name a release.}" ;;
enter) exec unshare --mount --pid --kill-child "$0" inside "${@:2}" ;;
inside) inside "${@:2}" ;;
*) sed -n '2,7s/^# \?//p' "$0" >&2; exit 2 ;;
esac
