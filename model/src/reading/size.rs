//! The limits on a reading.

use keelhub_proto::v1::{ColumnReading, Reading};
use prost::Message;

/// The most columns of a reading, over all its tables.
pub const MAX_COLUMNS: usize = 10_000;
/// The most bytes of an encoded reading.
pub const MAX_BYTES: usize = 1 << 20;

/// A reading is over [`MAX_COLUMNS`] or [`MAX_BYTES`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error(
    "a library's reading is limited to {} columns and {} bytes; forget the stored reading, or \
     split the library",
    MAX_COLUMNS,
    MAX_BYTES
)]
pub struct TooLarge;

/// How much more a reading can hold.
pub(super) struct Room {
    columns: usize,
    bytes: usize,
}

impl Room {
    /// The most bytes that frame a column, together with a new table for it.
    const FRAMING: usize = 64;

    pub(super) fn left_in(reading: &Reading) -> Result<Self, TooLarge> {
        let columns: usize = reading.tables.iter().map(|table| table.columns.len()).sum();
        Ok(Self {
            columns: MAX_COLUMNS.checked_sub(columns).ok_or(TooLarge)?,
            bytes: MAX_BYTES.checked_sub(reading.encoded_len()).ok_or(TooLarge)?,
        })
    }

    /// Takes the room for a column, and returns whether there was enough.
    pub(super) fn take(&mut self, column: &ColumnReading) -> bool {
        let bytes = self.bytes.checked_sub(column.encoded_len() + Self::FRAMING);
        let Some((columns, bytes)) = self.columns.checked_sub(1).zip(bytes) else { return false };
        *self = Self { columns, bytes };
        true
    }
}

/// Refuses a reading that is over the limits.
pub fn check_size(reading: &Reading) -> Result<(), TooLarge> {
    Room::left_in(reading).map(drop)
}

/// Drops the columns that are neither commercial nor chosen, if the reading takes more than half of
/// a limit. They bind no later file, and the room is kept for those that do.
pub fn shrink_to_fit(reading: &mut Reading) {
    let is_ample = |room: Room| room.columns >= MAX_COLUMNS / 2 && room.bytes >= MAX_BYTES / 2;
    if Room::left_in(reading).is_ok_and(is_ample) {
        return;
    }
    for table in &mut reading.tables {
        table.columns.retain(|it| {
            it.commercial || it.access_chosen || it.usage_chosen || it.unit_chosen || it.key
        });
    }
}
