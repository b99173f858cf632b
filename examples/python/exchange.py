"""A supplier pushes a catalog; a yard is told, pulls it and checks its digest."""

import argparse
import os
import sys
import tomllib
import uuid
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import grpc

from digest import digest
from keelhub.model.v1.product_pb2 import Product, ProductPropertyRelation
from keelhub.model.v1.property_pb2 import SingleProperty, ValueExpression
from keelhub.v1 import feed_pb2, library_pb2
from keelhub.v1.feed_pb2_grpc import FeedServiceStub
from keelhub.v1.library_pb2_grpc import LibraryServiceStub
from keelhub.v1.record_pb2 import Record, RecordBatch
from keelhub.v1.version_pb2 import ACCESS_TECHNICAL, Grant, Version, VersionName

LIBRARY = "python-catalog"
# A message may hold 4 MiB. With larger records than these, count bytes instead.
BATCH_RECORDS = 1000
TIMEOUT_SECONDS = 60


@dataclass
class Pulled:
    """A version with the records that the caller may read."""

    version: Version = field(default_factory=Version)
    technical: list[Record] = field(default_factory=list)
    commercial: list[Record] = field(default_factory=list)


def connect(profile_path: Path) -> grpc.Channel:
    """Opens a mutually authenticated channel to the hub that a profile names."""
    profile = tomllib.loads(profile_path.read_text(encoding="utf-8"))
    credentials = grpc.ssl_channel_credentials(
        root_certificates=profile["ca"].encode(),
        private_key=profile["key"].encode(),
        certificate_chain=profile["certificate"].encode(),
    )
    address = os.environ.get("KEELHUB_ADDRESS") or profile["address"]
    return grpc.secure_channel(address.removeprefix("https://"), credentials)


def property_of(product: str, name: str, value: ValueExpression, unit: str) -> Iterator[Record]:
    """A property, and the relation that ties it to its product."""
    key = f"{product}/{name}"
    single = SingleProperty(name=name, single_value=value, unit_of_measurement=unit)
    yield Record(key=key, single_property=single)
    relation = ProductPropertyRelation(is_property_for=product, has_property=key)
    yield Record(key=f"{key}/of", product_property_relation=relation)


def catalog() -> Iterator[Record]:
    """A range of bilge pumps. Their prices are in a currency, which makes them commercial."""
    for flow in range(10, 510):
        key = f"product/BP-{flow}"
        yield Record(key=key, product=Product(id=f"BP-{flow}", name=f"Bilge pump {flow}"))
        yield from property_of(key, "flow rate", ValueExpression(real=flow), "//std/units@1/MQH")
        price = ValueExpression(decimal=f"{900 + 50 * flow}.00")
        yield from property_of(key, "price", price, "//std/currencies@1/EUR")


def push(channel: grpc.Channel, library: str, records: Sequence[Record]) -> Version:
    """Publishes a version. The hub stores nothing until the commit arrives."""

    def messages() -> Iterator[library_pb2.PushRequest]:
        header = library_pb2.PushHeader(library=library, request_id=str(uuid.uuid4()))
        yield library_pb2.PushRequest(header=header)
        for start in range(0, len(records), BATCH_RECORDS):
            batch = RecordBatch(records=records[start : start + BATCH_RECORDS])
            yield library_pb2.PushRequest(records=batch)
        yield library_pb2.PushRequest(commit=library_pb2.PushCommit(record_count=len(records)))

    version: Version = LibraryServiceStub(channel).Push(messages(), timeout=TIMEOUT_SECONDS).version
    return version


def share(channel: grpc.Channel, library: str) -> None:
    """Shows a library to every partner, without its commercial records."""
    grant = Grant(library=library, all=True, access=ACCESS_TECHNICAL)
    request = library_pb2.ShareRequest(grant=grant, request_id=str(uuid.uuid4()))
    LibraryServiceStub(channel).Share(request, timeout=TIMEOUT_SECONDS)


def watch(channel: grpc.Channel, library: str) -> Iterator[feed_pb2.Event]:
    """A library's events, those of the past and then each as it happens."""
    request = feed_pb2.WatchRequest(start=True, libraries=[library])
    stream = FeedServiceStub(channel).Watch(request, timeout=TIMEOUT_SECONDS)
    try:
        for response in stream:
            yield from response.events
    finally:
        stream.cancel()


def pull(channel: grpc.Channel, library: str, label: str) -> Pulled:
    """Reads a version, and exits if its records do not give the digest that the hub states."""
    request = library_pb2.PullRequest(version=VersionName(library=library, label=label))
    pulled = Pulled()
    for response in LibraryServiceStub(channel).Pull(request, timeout=TIMEOUT_SECONDS):
        if response.HasField("version"):
            pulled.version = response.version
        part = pulled.commercial if response.commercial else pulled.technical
        part.extend(response.batch.records)
    computed = digest(pulled.technical, pulled.commercial)
    if computed != pulled.version.digest:
        sys.exit(f"the records give the digest {computed}, not {pulled.version.digest}")
    return pulled


def report(who: str, pulled: Pulled) -> None:
    """Prints what a partner received."""
    counts = f"{len(pulled.technical)} technical and {len(pulled.commercial)} commercial records"
    print(f"{who} pulled {counts} and recomputed the digest {pulled.version.digest}")


def main() -> None:
    """Plays the supplier and the yard."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("supplier", type=Path, help="the supplier's profile")
    parser.add_argument("yard", type=Path, help="the yard's profile")
    profiles = parser.parse_args()

    with connect(profiles.supplier) as supplier, connect(profiles.yard) as yard:
        pushed = push(supplier, LIBRARY, list(catalog()))
        print(f"The supplier pushed {pushed.library}@{pushed.label}: {pushed.record_count} records")
        share(supplier, pushed.library)
        report("The supplier", pull(supplier, pushed.library, pushed.label))

        event = next(e for e in watch(yard, pushed.library) if e.library.label == pushed.label)
        print(f"The yard was told: {feed_pb2.EventType.Name(event.type)} {event.library.library}")
        seen = pull(yard, event.library.library, event.library.label)
        report("The yard", seen)
        if seen.version.digest != pushed.technical_digest:
            sys.exit("the yard's digest is not the technical digest of the push")


if __name__ == "__main__":
    try:
        main()
    except grpc.RpcError as error:
        sys.exit(f"{error.code().name}: {error.details()}")
