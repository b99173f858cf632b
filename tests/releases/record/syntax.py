"""Writes the types of rustdoc's JSON as Rust."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from binary import Json
from rustdoc import Definition, Item, tagged


def commas(parts: Iterable[str]) -> str:
    return ", ".join(parts)


@dataclass(frozen=True)
class Syntax:
    """The context of one signature."""

    item: Item
    path_of: Callable[[Definition], str]
    self_type: str = "Self"
    # Stands in for a lifetime that is left out.
    elided: str = "'_"

    def type(self, value: Json) -> str:
        match tagged(value):
            case "resolved_path", path:
                return self.path(path)
            case "generic", "Self":
                return self.self_type
            case "generic" | "primitive", name:
                return str(name)
            case "tuple", members:
                return f"({commas(map(self.type, members))}{',' * (len(members) == 1)})"
            case "slice", member:
                return f"[{self.type(member)}]"
            case "array", array:
                return f"[{self.type(array['type'])}; {array['len']}]"
            case "borrowed_ref", reference:
                lifetime = f"{self.lifetime(reference['lifetime'])} ".removeprefix("'_ ")
                return (
                    f"&{lifetime}{'mut ' * reference['is_mutable']}{self.type(reference['type'])}"
                )
            case "impl_trait", bounds:
                return f"impl {self.bounds(bounds)}"
            case "dyn_trait", dyn:
                parts = [self.path(bound["trait"]) for bound in dyn["traits"]]
                return f"(dyn {' + '.join(filter(None, [*parts, dyn['lifetime']]))})"
            case "qualified_path", path:
                return f"{self.type(path['self_type'])}::{path['name']}"
        raise SystemExit(f"syntax.py cannot write the type {value}")

    def lifetime(self, name: str | None) -> str:
        return self.elided if name in (None, "'_") else str(name)

    def path(self, path: Json) -> str:
        return self.path_of(self.item.sibling(path["id"]).definition) + self.arguments(path["args"])

    def arguments(self, value: Json, bindings: Iterable[str] = ()) -> str:
        kind, given = tagged(value or "none")
        if kind == "parenthesized":
            # A closure's signature has its own rules for lifetimes that are left out.
            inner = Syntax(self.item, self.path_of, self.self_type)
            output = f" -> {inner.type(given['output'])}" if given["output"] else ""
            return f"({commas(map(inner.type, given['inputs']))}){output}"
        parts = [self.argument(argument) for argument in given["args"]] if given else []
        for constraint in given["constraints"] if given else []:
            sort, bound = tagged(constraint["binding"])
            rule = f" = {self.argument(bound)}" if sort == "equality" else f": {self.bounds(bound)}"
            parts.append(constraint["name"] + rule)
        parts += bindings
        return f"<{commas(parts)}>" if parts else ""

    def argument(self, value: Json) -> str:
        kind, argument = tagged(value)
        return self.lifetime(argument) if kind == "lifetime" else self.type(argument)

    def bounds(self, bounds: Json) -> str:
        return " + ".join(map(self.bound, bounds))

    def bound(self, value: Json) -> str:
        match tagged(value):
            case "outlives", lifetime:
                return self.lifetime(lifetime)
            case "use", captured:
                names = (tagged(capture)[1] for capture in captured)
                return f"use<{commas(map(self.lifetime, names))}>"
            case "trait_bound", bound:
                return ("?" if bound["modifier"] == "maybe" else "") + self.path(bound["trait"])
        raise SystemExit(f"syntax.py cannot write the bound {value}")

    def generics(self, *lists: Json, lifetimes: Iterable[str] = ()) -> tuple[str, str]:
        """The parameters and the `where` clause of an item and of the block around it."""
        parameters, predicates = list(lifetimes), []
        for generics in lists:
            for parameter in generics["params"]:
                name, (kind, details) = parameter["name"], tagged(parameter["kind"])
                if kind == "lifetime":
                    parameters.insert(0, name)
                elif kind == "const":
                    parameters.append(f"const {name}: {self.type(details['type'])}")
                elif not details["is_synthetic"]:
                    parameters.append(f"{name}: {self.bounds(details['bounds'])}".rstrip(": "))
            for predicate in generics["where_predicates"]:
                rule = predicate["bound_predicate"]
                predicates.append(f"{self.type(rule['type'])}: {self.bounds(rule['bounds'])}")
        return (
            f"<{commas(parameters)}>" if parameters else "",
            f" where {commas(predicates)}" if predicates else "",
        )
