"""Records stored data: a hub on each database, a backup, profiles and packages."""

import os
import re
import shutil
import sqlite3
import subprocess
import uuid
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path
from urllib.parse import urlsplit

from binary import HERE, Binary, script

# The story is played so long ago that its first certificates, which sign its packages, have
# expired. So a test that needed them to be valid would fail at once, and not years later.
STORY_AGE_DAYS = 6 * 365
# The longest life that a hub gives a certificate: 179 years.
LONGEST_DAYS = "65535"
CA_DAYS = "365000"
NEW_KEY = "-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes"


def record(binary: Binary, release: Path) -> None:
    """Plays the story, and keeps all that it stored."""
    binary = replace(binary, clock_offset_days=-STORY_AGE_DAYS)
    folder = binary.folder
    shutil.copytree(HERE / "data", folder, dirs_exist_ok=True)
    initialise(binary)
    with binary.serve() as client:
        for profile, *arguments in script("story.txt"):
            client.run(*arguments, profile=profile)
    prolong_certificates(binary)
    with closing(sqlite3.connect(folder / "hub/hub.db")) as database:
        database.execute("PRAGMA wal_checkpoint(TRUNCATE)")

    shutil.rmtree(release / "stored", ignore_errors=True)
    shutil.copytree(folder, release / "stored")
    binary.run("backup", "hub", "-o", "hub.backup")
    shutil.copy(folder / "hub.backup", release)
    with postgres_database() as url:
        binary.run("restore", "hub.backup", "on-postgres", "--database", url)
        (release / "postgres.sql").write_text(dump(url))


def initialise(binary: Binary) -> None:
    """Makes a hub under a CA from OpenSSL, since a hub's own CA lasts only 20 years."""
    openssl(
        binary,
        f"req -x509 {NEW_KEY} -days {CA_DAYS} -subj /CN=Keelhub-test-CA -keyout ca.key -out ca.pem",
    )
    openssl(binary, f"req -new {NEW_KEY} -subj /CN=valves -keyout valves.key -out valves.csr")
    binary.run("init", "hub", "--ca", "ca.pem", "--ca-key", "ca.key")
    for name in ("ca.pem", "ca.key"):
        (binary.folder / name).unlink()


def openssl(binary: Binary, arguments: str) -> None:
    command = ["openssl", *arguments.split()]
    subprocess.run(
        command, cwd=binary.folder, env=binary.environment(), capture_output=True, check=True
    )


def prolong_certificates(binary: Binary) -> None:
    """Replaces the certificates with which the tests connect."""
    settings = binary.folder / "hub/hub.toml"
    setting = f"certificate_days = {LONGEST_DAYS}"
    text, count = re.subn(r"(?m)^(# )?certificate_days = \d+", setting, settings.read_text())
    if count != 1:
        raise SystemExit("hub.toml has no line for certificate_days")
    settings.write_text(text)
    binary.run("certificate", "reissue", "hub", "--days", LONGEST_DAYS)
    with binary.serve() as client:
        for profile in ("operator", "example-pumps", "example-yard", "example-shipping"):
            client.run("renew", profile=profile)


@contextmanager
def postgres_database() -> Iterator[str]:
    """The URL of an empty database, which is dropped afterwards."""
    server = os.environ["KEELHUB_TEST_POSTGRES"]
    name = f"keelhub_record_{uuid.uuid4().hex}"
    psql = ["psql", "--quiet", server, "--command"]
    subprocess.run([*psql, f"CREATE DATABASE {name}"], check=True)
    try:
        yield urlsplit(server)._replace(path=f"/{name}").geturl()
    finally:
        subprocess.run([*psql, f"DROP DATABASE {name} WITH (FORCE)"], check=True)


def dump(url: str) -> str:
    """Plain statements, without psql's commands or the settings of one PostgreSQL version."""
    options = ["--no-owner", "--no-privileges", "--rows-per-insert=1000"]
    text = subprocess.check_output(["pg_dump", *options, url], text=True)
    unwanted = re.compile(r"$|--|\\|SET \w+ = ")
    return "".join(f"{line}\n" for line in text.splitlines() if not unwanted.match(line))
