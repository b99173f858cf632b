"""Reads rustdoc's JSON for the SDK and for the crates that it re-exports from."""

import json
import os
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from binary import HERE, Json

# Where an item is defined, such as ("keelhub_model", "snapshot", "Snapshot").
Definition = tuple[str, ...]
# The SDK comes first, so that an item goes by its name in the SDK if it has one.
CRATES = {
    "keelhub_client": "sdk",
    "keelhub_model": "keelhub_model",
    "keelhub_proto": "keelhub_proto",
}


def tagged(value: Json) -> tuple[str, Json]:
    """The name and the content of an enum's variant, as rustdoc writes one."""
    return (value, None) if isinstance(value, str) else next(iter(value.items()))


@dataclass(frozen=True)
class Item:
    """An item, with the crate in which its ids have meaning."""

    crate: Json
    id: int

    @property
    def json(self) -> Json:
        return self.crate["index"][str(self.id)]

    @property
    def name(self) -> str:
        return str(self.json["name"])

    @property
    def kind(self) -> str:
        return tagged(self.json["inner"])[0]

    @property
    def inner(self) -> Json:
        return tagged(self.json["inner"])[1]

    @property
    def definition(self) -> Definition:
        return tuple(self.crate["paths"][str(self.id)]["path"])

    @property
    def is_generated(self) -> bool:
        """Whether prost or tonic wrote it from the contract."""
        return "/out/keelhub." in (self.json["span"] or {}).get("filename", "")

    def sibling(self, other: int) -> "Item":
        return Item(self.crate, other)


class Docs:
    """The public items of the crates."""

    def __init__(self, source: Path) -> None:
        cargo = os.environ.get("CARGO", "cargo")
        subprocess.run(
            [cargo, "doc", "--locked", "--workspace", "--lib", "--no-deps"],
            cwd=source,
            env=os.environ | {"RUSTDOC": str(HERE / "rustdoc-json")},
            check=True,
        )
        folder = source / os.environ.get("CARGO_TARGET_DIR", "target") / "doc"
        crates = {name: json.loads((folder / f"{name}.json").read_text()) for name in CRATES}
        items = (
            Item(crate, int(key))
            for crate in crates.values()
            for key, summary in crate["paths"].items()
            if summary["crate_id"] == 0 and key in crate["index"]
        )
        self.items = {item.definition: item for item in items}
        exports = {
            name: list(self.exports(Item(crate, crate["root"]), CRATES[name]))
            for name, crate in crates.items()
        }
        self.sdk = exports["keelhub_client"]
        self.paths: dict[Definition, str] = {}
        for path, item in (export for crate in exports.values() for export in crate):
            self.paths.setdefault(item.definition, path)

    def exports(self, module: Item, path: str) -> Iterator[tuple[str, Item]]:
        """Each public path beneath a module, through every re-export."""
        for item in map(module.sibling, module.inner["items"]):
            name = item.name
            if item.kind == "use":
                use = item.inner
                name, item = use["name"], item.sibling(use["id"])
                if str(item.id) not in item.crate["index"]:
                    item = self.items[item.definition]
                if use["is_glob"]:
                    yield from self.exports(item, path)
                    continue
            yield f"{path}::{name}", item
            if item.kind == "module":
                yield from self.exports(item, f"{path}::{name}")
