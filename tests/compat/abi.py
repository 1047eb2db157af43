"""Fails unless a program that was compiled against a release works with this build of libtomo.

    python -m tests.compat.abi CURRENT.abi RELEASED.abi…

Each file is from scripts/dump-abi.sh. Added functions and enumerators pass, and so does any change
within an opaque struct. A struct that begins with `struct_size` may have grown at its end.

abidiff's own suppression of such growth would also hide every other change within the struct, such
as a member of another type. So the new members are cut off, and the rest is compared strictly.
"""

import subprocess
import sys
import tempfile
from xml.etree import ElementTree


def _growing_structs(tree):
    for struct in tree.iter("class-decl"):
        first = struct.find("data-member/var-decl")
        if first is not None and first.get("name") == "struct_size":
            yield struct


def _cut_to_released_sizes(current, released):
    """A member in the padding at the end stays, since `struct_size` cannot tell if it is there."""
    sizes = {each.get("name"): int(each.get("size-in-bits")) for each in _growing_structs(released)}
    for struct in _growing_structs(current):
        size = sizes.get(struct.get("name"))
        if size is None or int(struct.get("size-in-bits")) <= size:
            continue
        struct.set("size-in-bits", str(size))
        for member in struct.findall("data-member"):
            if int(member.get("layout-offset-in-bits")) >= size:
                struct.remove(member)


def main(current_path, *released_paths):
    for released_path in released_paths:
        current = ElementTree.parse(current_path)
        _cut_to_released_sizes(current, ElementTree.parse(released_path))
        with tempfile.NamedTemporaryFile(suffix=".abi") as cut:
            current.write(cut.name)
            command = ["abidiff", "--no-added-syms", released_path, cut.name]
            report = subprocess.run(command, stdout=subprocess.PIPE, text=True)
        if report.returncode != 0:
            sys.exit(f"libtomo breaks {released_path}:\n{report.stdout}")


if __name__ == "__main__":
    main(*sys.argv[1:])
