"""Records the JSON that the commands print."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

from binary import Binary, Json, script
from stored import postgres_database

# These describe the build's own schema, so a later release gives other values.
SCHEMA_FIELDS = {"backup": ("schema", "rows"), "restore": ("schema", "rows")}


def record(binary: Binary, release: Path) -> None:
    """Asks twice, in other folders, databases and years. A value that differs keeps its type."""
    first = replace(binary, folder=binary.folder / "first")
    shutil.copytree(release / "stored", first.folder)
    second = replace(binary, folder=binary.folder / "second", clock_offset_days=400)
    shutil.copytree(release / "stored", second.folder)
    shutil.rmtree(second.folder / "hub")
    with postgres_database() as url:
        second.run("restore", str(release / "hub.backup"), "hub", "--database", url)
        answers = [common(*pair) for pair in zip(ask(first), ask(second), strict=True)]
    lines = (json.dumps(answer, ensure_ascii=False, separators=(",", ":")) for answer in answers)
    (release / "answers.jsonl").write_text("".join(f"{line}\n" for line in lines))


def ask(binary: Binary) -> list[dict[str, Json]]:
    answers = []
    with binary.serve() as client:
        for profile, *arguments in script("questions.txt"):
            status = 0
            if "=>" in arguments:
                status, arguments = int(arguments[-1]), arguments[:-2]
            output = client.run("--json", *arguments, profile=profile, status=status)
            prints = [json.loads(line) for line in output.splitlines()]
            for field in SCHEMA_FIELDS.get(arguments[0], ()):
                prints[0][field] = placeholder(prints[0][field])
            answers.append(
                {"profile": profile, "arguments": arguments, "status": status, "prints": prints}
            )
    return answers


def common(first: Json, second: Json) -> Json:
    """The value that both runs gave, with placeholders where they differ."""
    if isinstance(first, dict):
        return {name: common(value, second[name]) for name, value in first.items()}
    if isinstance(first, list):
        return [common(*pair) for pair in zip(first, second, strict=True)]
    return first if first == second else placeholder(first)


def placeholder(value: Json) -> str:
    return {str: "<any string>", int: "<any number>", dict: "<any object>"}[type(value)]
