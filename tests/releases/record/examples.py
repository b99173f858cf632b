"""Records the SDK's examples, as Rust that a test compiles."""

import re
from pathlib import Path

DOC_COMMENT = re.compile(r"(?m)^ *//[/!] ?(.*)$")
DOC_EXAMPLE = re.compile(r"(?ms)^```(?:no_run|rust)?\n(.*?)^```$")
MANUAL_EXAMPLE = re.compile(r"(?ms)^```rust\n(.*?)^```$")
HIDDEN_LINE = re.compile(r"(?m)^( *)#(?: |$)")
# As in rustdoc, an example that ends with `Ok::<...>(())` names its own error type.
OWN_RESULT = re.compile(r"Ok::<.*>\(\(\)\)\s*$")


def record(source: Path, sdk: Path) -> None:
    """Wraps each example program in a module, and each example from the docs in a function."""
    parts = ["// The examples of the release's SDK, unchanged. Written by tests/releases/record.\n"]
    for program in sorted((source / "client/examples").glob("*.rs")):
        parts.append(f"mod {program.stem} {{\n{program.read_text()}}}\n")

    found = [("docs/sdk.md", MANUAL_EXAMPLE.findall((source / "docs/sdk.md").read_text()))]
    for file in sorted((source / "client/src").rglob("*.rs")):
        comments = "\n".join(DOC_COMMENT.findall(file.read_text()))
        found.append((str(file.relative_to(source)), DOC_EXAMPLE.findall(comments)))
    for origin, examples in found:
        for example in examples:
            parts.append(f"/// From {origin}.\n{function(len(parts), example)}")
    (sdk / "examples.rs").write_text("\n".join(parts))


def function(number: int, example: str) -> str:
    code = HIDDEN_LINE.sub(r"\1", example)
    if OWN_RESULT.search(code):
        return f"async fn example_{number}() -> impl Sized {{\n{code}}}\n"
    result = "std::result::Result<(), Box<dyn std::error::Error>>"
    return f"async fn example_{number}() -> {result} {{\n{code}Ok(())\n}}\n"
