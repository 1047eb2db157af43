#!/bin/sh
# Starts the given tomod, reconstructs a sample scan through HTTP, and keeps serving.
set -eu

tomod=$1
folder=$(dirname "$tomod")
sample=$folder/sample.npy
log=$folder/tomod.log

"$tomod" sample "$sample"
: >"$log"
"$tomod" serve 2>>"$log" &
server=$!
trap 'kill "$server" 2>/dev/null; wait "$server"; exit' INT TERM HUP

give_up() {
    echo "$1" >&2
    kill "$server" 2>/dev/null || true
    exit 1
}

url=""
while [ -z "$url" ]; do
    kill -0 "$server" 2>/dev/null || give_up "$(cat "$log")"
    sleep 0.1
    url=$(sed -n 's/.*"event":"listening","url":"\([^"]*\)".*/\1/p' "$log")
done

fields="-F angle_range=0,180 -F auto=true"
# shellcheck disable=SC2086 # the fields are meant to be split into words
job=$(curl -sS --noproxy '*' -F "sinogram=@$sample" $fields "$url/v1/jobs?wait=60") ||
    give_up "The sample could not be submitted."
picture=$(echo "$job" | sed -n 's/.*"tomogram_png":"\([^"]*\)".*/\1/p')
[ -n "$picture" ] || give_up "The sample did not succeed: $job"

cat <<END

tomod and its web page are at $url. Its log is $log, and Ctrl-C stops it.

The sample's tomogram:

    $url$picture?window=auto

Submit a job yourself:

    curl -F sinogram=@$sample $fields -o tomogram.png \\
         '$url/v1/jobs?wait=60&result=tomogram.png&window=auto'

END
wait "$server"
