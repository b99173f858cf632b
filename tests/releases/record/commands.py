"""Records every command, argument, option and listed value that the help shows."""

import re
from collections.abc import Iterator
from pathlib import Path

from binary import Binary

ANY_TEXT = "text"
# For an argument that takes neither any text nor a word from its help.
SAMPLES = ("1", "2001-02-03", "127.0.0.1:0", "owner/id@1", "id=text", "product", ".", "utf-8")
# Aliases of values, which the help does not show.
ALIASES = {"html": "htm"}
# Words of the help that pass for a language's code.
PROSE = {"as", "or", "own", "the", "to"}
ENTRY = re.compile(r"(?m)^(?:  |      )(?=[-<\[a-z])")
OPTION = re.compile(r"(?:(-\w), )?(--[\w-]+)( <)?")


def record(binary: Binary, release: Path) -> None:
    (release / "commands.txt").write_text(
        "".join(" ".join(words) + "\n" for words in command_lines(binary, []) if words)
    )


def command_lines(binary: Binary, command: list[str]) -> Iterator[list[str]]:
    """The uses of a command and of its subcommands, with one option in each."""
    sections = re.split(r"(?m)^([A-Z][\w ]*):\n", binary.run(*command, "--help"))
    positional = command
    options: list[str] = []
    subcommands: list[str] = []
    for title, text in zip(sections[1::2], sections[2::2], strict=True):
        entries = ENTRY.split(text)[1:]
        if title == "Commands":
            subcommands = [entry.split()[0] for entry in entries if entry.split()[0] != "help"]
        elif title == "Arguments":
            for entry in entries:
                uses = with_values(binary, positional, entry)
                yield from uses
                positional = uses[0]
        else:
            options += entries
    if positional == command:
        yield command
    for entry in options:
        option = OPTION.match(entry)
        if not option:
            raise SystemExit(f"cannot read this option in the help of {command}: {entry}")
        for name in filter(None, option.group(1, 2)):
            if name not in ("-h", "--help"):
                use = [*command, name]
                yield from with_values(binary, use, entry) if option[3] else [use]
    for subcommand in subcommands:
        yield from command_lines(binary, [*command, subcommand])


def with_values(binary: Binary, start: list[str], entry: str) -> list[list[str]]:
    """`start` with each value that its entry in the help names, or else with one sample."""

    def is_taken(value: str) -> bool:
        return binary.attempt(*start, value, "--help").returncode == 0

    if is_taken(ANY_TEXT):
        return [[*start, ANY_TEXT]]
    words = list(dict.fromkeys(re.findall(r"\b[a-z][a-z0-9_-]*", entry)))
    words += [ALIASES[word] for word in words if word in ALIASES]
    named = [word for word in words if word not in PROSE and is_taken(word)]
    values = named or list(filter(is_taken, SAMPLES))[:1]
    if not values:
        raise SystemExit(f"{' '.join(start)} takes none of the samples: add one to SAMPLES")
    return [[*start, value] for value in values]
