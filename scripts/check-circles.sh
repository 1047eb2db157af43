#!/bin/sh
# Fails if folders under the named layers include each other in a circle: either single folders, or
# the first-level folders of a layer, each with all that lies under it.
set -eu

# "FOLDER INCLUDED-FOLDER FILE HEADER" for each include across folders, cut to $depth names.
includes() {
    grep -rE --include='*.[ch]' '^ *# *include *("|<tomo[./])' "$@" | awk -v depth="$depth" '
        function folder(path,    names, count, result, i) {
            count = split(path, names, "/") - 1
            result = names[1]
            for (i = 2; i <= count && i <= depth; i++) result = result "/" names[i]
            return result
        }
        {
            split($0, pieces, /[:"<>]/)
            file = pieces[1]
            header = pieces[3] ~ /^tomo[.\/]/ ? "core/include/" pieces[3] : pieces[3]
            if (header ~ /\// && folder(file) != folder(header))
                print folder(file), folder(header), file, header
        }'
}

status=0
for depth in 99 2; do
    edges=$(includes "$@" | LC_ALL=C sort -u -k1,2)
    circles=$(echo "$edges" | cut -d' ' -f1,2 | LC_ALL=C tsort 2>&1 >/dev/null) && continue
    status=1
    # tsort lists the folders of each circle under a line of its own.
    printf '%s\n%s\n' "$edges" "$circles" | awk '
        function report(    i, j) {
            if (count) print "Folders include each other in a circle:"
            for (i = 0; i < count; i++)
                for (j = 0; j < count; j++)
                    if ((circle[i], circle[j]) in example) print "    " example[circle[i], circle[j]]
            count = 0
        }
        $1 != "tsort:" { example[$1, $2] = $3 " includes " $4 }
        $1 == "tsort:" { if (NF == 2) circle[count++] = $2; else report() }
        END { report() }' >&2
done
exit $status
