#!/bin/sh
# Prints a C file that holds the given files, for server/system/files.h.
set -eu

echo '#include "server/system/files.h"'
index=0
for file in "$@"; do
    echo "static const unsigned char file_${index}[] = {"
    od -A n -v -t u1 "$file" | sed 's/[0-9][0-9]*/&,/g'
    echo '0};'
    index=$((index + 1))
done

echo 'const struct embedded_file embedded_files[] = {'
index=0
for file in "$@"; do
    echo "{\"$file\", (const char *)file_$index, sizeof file_$index - 1},"
    index=$((index + 1))
done
echo '{0}};'
