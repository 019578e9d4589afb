"""Fails if the documented API of `polc` exposes a type of the workspace that it does not export.

rustc's `unnameable_types` sees neither other crates' types nor `#[doc(hidden)]`. The argument is a
folder with rustdoc's JSON for each crate, private and hidden items included.
"""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

# A crate's name, and the id of an item in its JSON.
Item = tuple[str, int]
TYPES = {"struct", "enum", "union", "trait", "type_alias"}

crates = {it.stem: json.loads(it.read_text()) for it in Path(sys.argv[1]).glob("polc*.json")}
defined: dict[tuple[str, ...], Item] = {
    (entry["kind"], *entry["path"]): (name, int(number))
    for name, crate in crates.items()
    for number, entry in crate["paths"].items()
    if entry["crate_id"] == 0
}


def find(crate: str, number: int) -> Item | None:
    """Where the item is defined, if that is in the workspace."""
    if (entry := crates[crate]["paths"].get(str(number))) and entry["crate_id"] != 0:
        return defined.get((entry["kind"], *entry["path"]))
    return (crate, number) if str(number) in crates[crate]["index"] else None


def read(item: Item) -> tuple[str, Any]:
    """Its kind, and what is said of that kind."""
    [(kind, body)] = crates[item[0]]["index"][str(item[1])]["inner"].items()
    return kind, body


def name(item: Item) -> str:
    crate, number = crates[item[0]], str(item[1])
    return "::".join(crate["paths"].get(number, {}).get("path") or [crate["index"][number]["name"]])


def offered(crate: str, numbers: list[int | None], *, inherits: bool = False) -> Iterator[Item]:
    """Those that are public and not hidden. A variant or a trait's method inherits `pub`."""
    for number in numbers:
        entry = crates[crate]["index"].get(str(number))
        is_public = entry and (inherits or entry["visibility"] == "public")
        if number is not None and is_public and "doc(hidden)" not in str(entry["attrs"]):
            yield crate, number


def exports(item: Item) -> Iterator[Item]:
    kind, body = read(item)
    if kind == "module":
        for child in offered(item[0], body["items"]):
            yield from exports(child)
    elif kind != "use":
        yield item
    elif target := find(item[0], body["id"]):
        yield from exports(target)


def mentions(crate: str, value: Any) -> Iterator[Item]:
    """The types and traits in a signature."""
    if isinstance(value, dict):
        if "path" in value and (target := find(crate, value["id"])):
            yield target
        value = list(value.values())
    if isinstance(value, list):
        for part in value:
            yield from mentions(crate, part)


def exposed_by(item: Item) -> Iterator[Item]:
    crate, (kind, body) = item[0], read(item)
    members: list[Item] = []
    if kind in ("struct", "variant") and isinstance(body["kind"], dict):
        [fields] = body["kind"].values()
        fields = fields["fields"] if isinstance(fields, dict) else fields
        members += offered(crate, fields, inherits=kind == "variant")
    elif kind in ("enum", "trait"):
        members += offered(crate, body.get("variants", body.get("items")), inherits=True)
    elif kind == "impl":
        members += offered(crate, body["items"], inherits=body["trait"] is not None)
    if kind in ("struct", "enum"):
        # Of a trait's implementation, only the associated types add to what a caller must name.
        for block in offered(crate, body["impls"], inherits=True):
            implementation = read(block)[1]
            if implementation["trait"] is None:
                members.append(block)
            elif not implementation["blanket_impl"]:
                parts = offered(crate, implementation["items"], inherits=True)
                members += (it for it in parts if read(it)[0] == "assoc_type")
    yield from mentions(crate, body)
    for member in members:
        yield from exposed_by(member)


exported = set(exports(("polc", crates["polc"]["root"])))
seen, queue, faults = set(exported), sorted(exported), []
for owner in queue:
    for found in exposed_by(owner):
        if found not in seen and read(found)[0] in TYPES:
            seen.add(found)
            queue.append(found)
            faults.append(f"polc does not export {name(found)}, which {name(owner)} exposes")
if faults:
    sys.exit("\n".join(sorted(faults)))
print("polc exports every type that it exposes.")
