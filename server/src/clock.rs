//! Time as the store keeps it: microseconds since 1970.

pub(crate) fn now() -> i64 {
    jiff::Timestamp::now().as_microsecond()
}

pub(crate) fn timestamp(microseconds: i64) -> prost_types::Timestamp {
    prost_types::Timestamp {
        seconds: microseconds.div_euclid(1_000_000),
        nanos: i32::try_from(microseconds.rem_euclid(1_000_000) * 1000).unwrap_or_default(),
    }
}

pub(crate) fn instant(microseconds: i64) -> jiff::Timestamp {
    // X.509 writes "never" as a day that is just out of range.
    jiff::Timestamp::from_microsecond(microseconds).unwrap_or(jiff::Timestamp::MAX)
}

/// The day in UTC, as `2027-03-01`.
pub(crate) fn today() -> String {
    jiff::tz::Offset::UTC.to_datetime(jiff::Timestamp::now()).date().to_string()
}
