"""Recomputes a version's digest from its records."""

import hashlib
import zlib
from collections.abc import Iterable, Iterator

from keelhub.v1.record_pb2 import Record, RecordBatch

MEAN_PAGE_RECORDS = 512
MAX_PAGE_BYTES = 1 << 20


def pages(records: Iterable[Record]) -> Iterator[bytes]:
    """Cuts records into pages, each an encoded RecordBatch in the byte order of its keys."""
    page = bytearray()
    for record in sorted(records, key=lambda record: record.key.encode()):
        # Encoded batches, joined, are the encoding of one batch.
        page += RecordBatch(records=[record]).SerializeToString(deterministic=True)
        if zlib.crc32(record.key.encode()) % MEAN_PAGE_RECORDS == 0 or len(page) >= MAX_PAGE_BYTES:
            yield bytes(page)
            page.clear()
    if page:
        yield bytes(page)


def digest(technical: Iterable[Record], commercial: Iterable[Record] = ()) -> str:
    """The SHA-256 of the technical pages' hashes, followed by the commercial pages'."""
    total = hashlib.sha256()
    for records in (technical, commercial):
        for page in pages(records):
            total.update(hashlib.sha256(page).digest())
    return total.hexdigest()
