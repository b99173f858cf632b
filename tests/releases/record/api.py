"""Records the SDK's API as Rust that uses every item, so that a break fails to compile."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from pathlib import Path

from binary import Json
from rustdoc import CRATES, Definition, Docs, Item, tagged
from syntax import Syntax, commas

HEADER = """\
// Uses every item of the release's SDK. Written by tests/releases/record.

use keelhub_client as sdk;

fn send<F: Send>(future: F) -> F { future }
"""
# Programs build these messages field by field, so they never grow.
CLOSED_MESSAGES = {"LineTerms", "LineQuantity", "PartDelivery"}
# Written by a macro from the contract, so it grows as a generated enum does.
OPEN_ENUMS = {"Kind"}
UNCHECKED_TRAITS = {"Drop", "Freeze", "RefUnwindSafe", "StructuralPartialEq", "Unpin"}
UNCHECKED_TRAITS |= {"UnsafeUnpin", "UnwindSafe", "TrivialClone"}
PRELUDE = {"AsRef", "Box", "Clone", "Copy", "Default", "Eq", "Fn", "FnMut", "FnOnce", "From"}
PRELUDE |= {"Into", "IntoIterator", "Iterator", "Option", "Ord", "PartialEq", "PartialOrd"}
PRELUDE |= {"Send", "Sized", "String", "Sync", "Vec"}
# Other crates' items that are not at their crate's root.
FOREIGN_PATHS = {
    ("serde_core", "Deserialize"): "serde::Deserialize",
    ("serde_core", "Serialize"): "serde::Serialize",
    ("tower_service", "Service"): "tower::Service",
    ("futures_core", "Stream"): "futures_util::Stream",
    ("tonic", "Body"): "tonic::body::Body",
    ("tonic", "Error"): "tonic::transport::Error",
}


def record(source: Path, sdk: Path) -> None:
    (sdk / "api.rs").write_text("\n".join(Api(Docs(source)).lines()) + "\n")


class Api:
    """The SDK's items, and the items of internal crates that their signatures lead to."""

    def __init__(self, docs: Docs) -> None:
        self.docs = docs
        self.reached = list(dict.fromkeys(item.definition for _, item in docs.sdk))
        self.names: set[str] = set()

    def lines(self) -> Iterator[str]:
        yield HEADER
        paths = sorted(path.rsplit("::", 1) for path, _ in self.docs.sdk)
        for module, group in groupby(paths, lambda path: path[0]):
            names = commas(name for _, name in group)
            yield f"mod {module.replace('::', '_')}_names {{ use super::{module}::{{{names}}}; }}"
        # The list grows while it is read.
        for definition in self.reached:
            yield from self.checks(self.docs.items[definition], self.docs.paths[definition])

    def path_of(self, definition: Definition) -> str:
        crate, name = definition[0], definition[-1]
        if crate in CRATES:
            if definition not in self.reached:
                self.reached.append(definition)
            return self.docs.paths[definition]
        if crate in ("alloc", "core", "std"):
            return name if name in PRELUDE else f"std::{definition[1]}::{name}"
        return FOREIGN_PATHS.get((crate, name), f"{crate}::{name}")

    def name(self, *parts: str) -> str:
        """A new function name, by which a compiler error shows what broke."""
        name = re.sub(r"\W+", "_", "_".join(parts).removeprefix("sdk::")).strip("_")
        while name in self.names:
            name += "_"
        self.names.add(name)
        return name

    def checks(self, item: Item, path: str) -> Iterator[str]:
        syntax = Syntax(item, self.path_of)
        if item.kind == "function":
            yield self.call(syntax, path, [])
        elif item.kind == "constant":
            yield f"const {self.name(path)}: {syntax.type(item.inner['type'])} = {path};"
        elif item.kind in ("struct", "enum", "type_alias"):
            generics = item.inner["generics"]
            if item.is_generated and generics["params"]:
                return  # A service's stub, which follows from the contract.
            names = commas(parameter["name"] for parameter in generics["params"])
            own = f"{path}<{names}>" if names else path
            syntax = replace(syntax, self_type=own)
            parameters, where = syntax.generics(generics)
            head = f"fn {self.name(path)}{parameters}(x: {own}){where}"
            if item.kind == "type_alias":
                yield f"{head} {{ let _: {syntax.type(item.inner['type'])} = x; }}"
                return
            if body := shape(syntax, path):
                yield f"{head} {{ {body} }}"
            yield from self.impls(item, path)

    def impls(self, item: Item, path: str) -> Iterator[str]:
        traits: dict[tuple[str, tuple[str, str]], list[str]] = {}
        for block in map(item.sibling, item.inner["impls"]):
            impl = block.inner
            is_automatic = impl["blanket_impl"] or impl["is_negative"] or block.is_generated
            # `impl From<A> for B` is listed under both types.
            owner = impl["for"].get("resolved_path", {}).get("id", item.id)
            is_repeated = owner != item.id and str(owner) in item.crate["index"]
            if is_automatic or is_repeated or (item.is_generated and impl["is_synthetic"]):
                continue
            syntax = Syntax(block, self.path_of)
            own = syntax.type(impl["for"])
            syntax = replace(syntax, self_type=own)
            members = list(map(item.sibling, impl["items"]))
            if not impl["trait"]:
                for member in members:
                    target = f"<{own}>::{member.name}"
                    if member.kind == "function":
                        yield self.call(replace(syntax, item=member), target, [impl["generics"]])
                    else:
                        value = syntax.type(member.inner["type"])
                        yield f"const {self.name(path, member.name)}: {value} = {target};"
            elif (trait := item.sibling(impl["trait"]["id"]).definition)[
                -1
            ] not in UNCHECKED_TRAITS:
                bindings = (
                    f"{member.name} = {syntax.type(member.inner['type'])}"
                    for member in members
                    if member.kind == "assoc_type" and member.name not in ("IntoIter", "Future")
                )
                bound = self.path_of(trait) + syntax.arguments(impl["trait"]["args"], bindings)
                traits.setdefault((own, syntax.generics(impl["generics"])), []).append(bound)
        for (own, (parameters, where)), bounds in traits.items():
            # An impl's left-out lifetimes need a name here, as in `From<&str>`.
            signature = f"(x: {own}) -> impl {' + '.join(bounds)}{where}"
            signature, count = re.subn(r"&(?!')", "&'any ", signature.replace("'_", "'any"))
            if count or "'any" in signature:
                parameters = f"<'any, {parameters[1:-1]}>"
            yield f"fn {self.name(own, 'traits')}{parameters}{signature} {{ x }}"

    def call(self, syntax: Syntax, target: str, outer: list[Json]) -> str:
        """A function with the recorded signature, which passes its arguments on to `target`."""
        function = syntax.item.inner
        given, output = function["sig"]["inputs"], function["sig"]["output"]
        inputs = [syntax.type(value) for _, value in given]
        lifetimes = []
        if given and given[0][0] == "self" and re.match(r"&(?!')", inputs[0]):
            # A method's result borrows from `self`, which a plain function must spell out.
            lifetimes, inputs[0] = ["'s"], f"&'s {inputs[0][1:]}"
        result = replace(syntax, elided="'s" if lifetimes else "'_")
        parameters, where = syntax.generics(*outer, function["generics"], lifetimes=lifetimes)
        names = [f"a{place}" for place in range(len(inputs))]
        body = f"{target}({commas(names)})"
        qualifier = "const " * function["header"]["is_const"]
        if function["header"]["is_async"]:
            # With a type parameter, whether the future is `Send` depends on the caller's type.
            is_generic = function["generics"]["params"] or any(g["params"] for g in outer)
            qualifier, body = "async ", f"{body}.await" if is_generic else f"send({body}).await"
        arguments = commas(f"{name}: {value}" for name, value in zip(names, inputs, strict=True))
        returns = f" -> {result.type(output)}" if output else ""
        name = self.name(target.removeprefix("<"))
        return f"{qualifier}fn {name}{parameters}({arguments}){returns}{where} {{ {body} }}"


def shape(syntax: Syntax, path: str) -> str:
    """Takes `x` apart: every field with its type, and no `..` or `_` unless the type may grow."""
    item = syntax.item
    # A program cannot take apart a type that the SDK gives it no name for.
    is_open = item.is_generated or item.name in OPEN_ENUMS or not path.startswith("sdk::")
    is_open &= item.name not in CLOSED_MESSAGES
    if item.kind == "struct":
        pattern, check = fields(syntax, item, is_open)
        return f"let {path} {pattern} = x; {check}" if check else ""
    arms = []
    for variant in map(item.sibling, item.inner["variants"]):
        pattern, check = fields(syntax, variant, is_open=False)
        arms.append(f"T::{variant.name} {pattern} => {{{check}}}")
    if is_open or is_non_exhaustive(item):
        arms.append("_ => {}")
    return f"use {path} as T; match x {{ {' '.join(arms)} }}"


def fields(syntax: Syntax, item: Item, is_open: bool) -> tuple[str, str]:
    """The pattern for a struct or a variant, and a statement that checks its fields' types."""
    _, layout = tagged(item.inner["kind"])
    ids = layout["fields"] if isinstance(layout, dict) else layout or []
    has_private = layout["has_stripped_fields"] if isinstance(layout, dict) else None in ids
    public = [item.sibling(field) for field in ids if field is not None]
    names = [f"f{place}" for place in range(len(public))]
    parts = [f"{escape(field.name)}: {name}" for field, name in zip(public, names, strict=True)]
    parts += [".."] * (is_open or has_private or is_non_exhaustive(item))
    types = commas(syntax.type(field.inner) for field in public)
    return f"{{{commas(parts)}}}", f"let _: ({types},) = ({commas(names)},);" if public else ""


def escape(name: str) -> str:
    return f"r#{name}" if name in ("type", "where", "in", "ref", "use", "abstract") else name


def is_non_exhaustive(item: Item) -> bool:
    return "non_exhaustive" in item.json["attrs"]
