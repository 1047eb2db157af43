#!/bin/sh
# Prints libtomo's binary interface as abidw describes it. Run it at the top of a source tree.
#
# The ordinary build has no type information, so this compiles the library again: unoptimised, and
# only those files that define a public function.
set -eu

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# A struct is opaque unless a public header defines it. abidw knows a header by its last name alone,
# which a private one may share, so the debugging information calls the public ones public-NAME.h.
mkdir "$work/headers"
for header in core/include/tomo/*.h; do
    cp "$header" "$work/headers/public-${header##*/}"
done

echo '{ global: tomo_*; local: *; };' >"$work/exports"
sources=$(grep -rlE --include='*.c' '^([a-z_].*[ *])?tomo_[a-z0-9_]+\(' core | LC_ALL=C sort)
# shellcheck disable=SC2046,SC2086 # the lists are meant to be split into words
gcc -std=c11 -D_GNU_SOURCE -I. -Icore/include $(pkg-config --cflags fftw3f lapacke) -pipe \
    -g -fdebug-prefix-map=core/include/tomo/=public- \
    -fPIC -shared -Wl,--version-script="$work/exports" $sources -o "$work/libtomo.so"

abidw --headers-dir "$work/headers" --drop-private-types --exported-interfaces-only \
    --drop-undefined-syms --no-architecture --no-corpus-path --no-comp-dir-path --no-elf-needed \
    --no-show-locs --no-parameter-names --type-id-style hash "$work/libtomo.so"
