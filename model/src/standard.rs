//! The libraries that are built in: `std/units@1` and `std/currencies@1`.

use std::sync::LazyLock;

use keelhub_proto::v1::Record;

use crate::{RawRecord, Snapshot, VersionId, units};

/// Each built-in version, with its records.
pub fn versions() -> &'static [(VersionId, Snapshot)] {
    static VERSIONS: LazyLock<Vec<(VersionId, Snapshot)>> = LazyLock::new(|| {
        let build = |name: &str, records: Vec<Record>| {
            let records = records.iter().map(RawRecord::new).collect::<Result<_, _>>().ok()?;
            Some((name.parse().ok()?, Snapshot::from_records(records).ok()?))
        };
        let units = build("std/units@1", units::unit_records());
        units.into_iter().chain(build("std/currencies@1", units::currency_records())).collect()
    });
    &VERSIONS
}

/// The records of a built-in version.
pub fn snapshot(version: &VersionId) -> Option<&'static Snapshot> {
    versions().iter().find(|(id, _)| id == version).map(|(_, snapshot)| snapshot)
}
