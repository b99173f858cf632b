"""Records a release, so that tests hold later builds to it. See docs/compatibility.md."""

import argparse
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

import answers
import api
import commands
import routes
import stored
from binary import HERE, Binary

import examples

# The answers and the routes are taken from the stored hub, so they come after it.
FROM_BINARY = {
    "stored": stored.record,
    "answers": answers.record,
    "routes": routes.record,
    "commands": commands.record,
}


def record_contract(source: Path, release: Path) -> None:
    output = release / "contract.binpb"
    build = ["buf", "build", "--exclude-source-info"]
    subprocess.run([*build, source / "proto", "--output", output], check=True)


def record_sdk(source: Path, release: Path) -> None:
    sdk = release / "sdk"
    sdk.mkdir(exist_ok=True)
    api.record(source, sdk)
    examples.record(source, sdk)


FROM_SOURCE = {"contract": record_contract, "sdk": record_sdk}


def main() -> None:
    parts = [*FROM_BINARY, *FROM_SOURCE]
    parser = argparse.ArgumentParser(prog="record", description=__doc__)
    parser.add_argument("name", help="the release's name, and its folder's")
    parser.add_argument("binary", type=Path, help="the release's build of keelhub")
    parser.add_argument("--source", type=Path, default=HERE.parents[2], help="its checkout")
    parser.add_argument("--only", nargs="+", choices=parts, default=parts, help="these parts")
    options = parser.parse_args()

    release = HERE.parent / options.name
    release.mkdir(exist_ok=True)
    for part in (part for part in parts if part in options.only):
        print(f"recording {part}", flush=True)
        if part in FROM_SOURCE:
            FROM_SOURCE[part](options.source.resolve(), release)
        else:
            with TemporaryDirectory() as folder:
                FROM_BINARY[part](Binary(options.binary.resolve(), Path(folder)), release)


if __name__ == "__main__":
    main()
