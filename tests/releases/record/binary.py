"""Runs the released binary in a working folder."""

import os
import shlex
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

Json = Any
HERE = Path(__file__).resolve().parent
TIMEOUT_SECONDS = 120
LIBFAKETIME = os.environ.get("LIBFAKETIME", "/usr/$LIB/faketime/libfaketimeMT.so.1")


def script(name: str) -> list[list[str]]:
    """The words of each line of a script, without comments and empty lines."""
    lines = (HERE / name).read_text().splitlines()
    return [words for line in lines if (words := shlex.split(line, comments=True))]


@dataclass(frozen=True)
class Binary:
    """The binary, with the folder and the clock that it runs on."""

    path: Path
    folder: Path
    clock_offset_days: int = 0
    address: str | None = None

    def environment(self, profile: str = "operator") -> dict[str, str]:
        """Holds none of the caller's settings, so they cannot reach a recording."""
        variables = {
            "PATH": os.environ["PATH"],
            "HOME": str(self.folder),
            "TMPDIR": str(self.folder),
            "KEELHUB_PROFILE": "hub/operator.toml" if profile == "operator" else f"{profile}.toml",
        }
        if self.address:
            variables["KEELHUB_ADDRESS"] = self.address
        if self.clock_offset_days:
            variables["LD_PRELOAD"] = LIBFAKETIME
            variables["FAKETIME"] = f"{self.clock_offset_days:+}d"
            variables["FAKETIME_DONT_FAKE_MONOTONIC"] = "1"
        return variables

    def attempt(
        self, *arguments: str, profile: str = "operator"
    ) -> subprocess.CompletedProcess[str]:
        """Runs a command that may fail."""
        return subprocess.run(
            [self.path, *arguments],
            cwd=self.folder,
            env=self.environment(profile),
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=TIMEOUT_SECONDS,
            check=False,
        )

    def run(self, *arguments: str, profile: str = "operator", status: int = 0) -> str:
        """The standard output of a command that must exit with `status`."""
        done = self.attempt(*arguments, profile=profile)
        if done.returncode != status:
            raise SystemExit(f"{shlex.join(arguments)}: status {done.returncode}\n{done.stderr}")
        return done.stdout

    @contextmanager
    def start(self, *arguments: str, profile: str = "operator") -> Iterator[str]:
        """Keeps a command running, and gives the first line that it prints."""
        with subprocess.Popen(
            [self.path, *arguments],
            cwd=self.folder,
            env=self.environment(profile),
            stdout=subprocess.PIPE,
            text=True,
        ) as process:
            try:
                line = process.stdout.readline().strip() if process.stdout else ""
                if not line:
                    raise SystemExit(f"{shlex.join(arguments)} did not start")
                yield line
            finally:
                process.terminate()

    @contextmanager
    def serve(self) -> Iterator["Binary"]:
        """Serves the folder `hub` on a free port, and gives the binary as its client."""
        with self.start("serve", "hub", "--listen", "127.0.0.1:0") as line:
            yield replace(self, address=line.removeprefix("listening on "))
