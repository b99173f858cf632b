//! Where the parts of an encoded record are.

use keelhub_proto::Kind;

use super::wire::{Fields, Wire};

pub(super) const KEY: u32 = 1;
pub(super) const COMMERCIAL: u32 = 2;

/// The places of a record's key and entity in its bytes.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Frame {
    key_start: u8,
    key_end: u32,
    body_start: u32,
    pub kind: Kind,
    pub is_marked: bool,
}

impl Frame {
    /// Finds the key and the entity, without looking inside either.
    #[allow(clippy::inline_always, reason = "every record passes here, and a call costs as much")]
    #[inline(always)]
    pub(super) fn of(bytes: &[u8]) -> Option<Self> {
        let mut fields = Fields::new(bytes);
        let mut field = fields.next()?;
        let mut key = 0..0;
        if let (KEY, Wire::Bytes(text @ [_, ..])) = field {
            key.end = bytes.len() - fields.rest();
            key.start = key.end - text.len();
            field = fields.next()?;
        }
        let is_marked = field == (COMMERCIAL, Wire::Varint(1));
        if is_marked {
            field = fields.next()?;
        }
        let ((number, Wire::Bytes(body)), 0) = (field, fields.rest()) else { return None };
        Some(Self {
            key_start: key.start.try_into().ok()?,
            key_end: key.end.try_into().ok()?,
            body_start: (bytes.len() - body.len()).try_into().ok()?,
            kind: Kind::from_field_number(number)?,
            is_marked,
        })
    }

    #[inline]
    pub(super) fn key(self, bytes: &[u8]) -> &[u8] {
        bytes.get(self.key_start.into()..self.key_end as usize).unwrap_or_default()
    }

    /// The encoded entity.
    #[inline]
    pub(super) fn body(self, bytes: &[u8]) -> &[u8] {
        bytes.get(self.body_start as usize..).unwrap_or_default()
    }
}
