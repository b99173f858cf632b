//! Protobuf fields read in place, in the one form that a canonical record uses.

use prost::encoding::{WireType, encode_key, encode_varint};

/// The payload of a field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Wire<'a> {
    Varint(u64),
    Fixed64(u64),
    Bytes(&'a [u8]),
}

impl<'a> Wire<'a> {
    pub(crate) fn bytes(self) -> &'a [u8] {
        if let Self::Bytes(bytes) = self { bytes } else { &[] }
    }

    pub(crate) fn text(self) -> &'a str {
        str::from_utf8(self.bytes()).unwrap_or_default()
    }

    /// Whether Protobuf leaves this out of a field that is not `optional`.
    pub(super) fn is_default(self) -> bool {
        matches!(self, Self::Varint(0) | Self::Fixed64(0) | Self::Bytes([]))
    }

    pub(crate) fn write(self, number: u32, out: &mut Vec<u8>) {
        match self {
            Self::Varint(value) => {
                encode_key(number, WireType::Varint, out);
                encode_varint(value, out);
            }
            Self::Fixed64(bits) => {
                encode_key(number, WireType::SixtyFourBit, out);
                out.extend_from_slice(&bits.to_le_bytes());
            }
            Self::Bytes(bytes) => {
                encode_key(number, WireType::LengthDelimited, out);
                encode_varint(bytes.len() as u64, out);
                out.extend_from_slice(bytes);
            }
        }
    }
}

/// Iterates over the fields of a message. It stops early at a field that is truncated or has an
/// overlong varint, and [`Self::rest`] is then not zero.
#[derive(Clone, Debug)]
pub(crate) struct Fields<'a>(&'a [u8]);

impl<'a> Fields<'a> {
    pub(crate) fn new(message: &'a [u8]) -> Self {
        Self(message)
    }

    /// How many bytes are still unread.
    pub(crate) fn rest(&self) -> usize {
        self.0.len()
    }
}

impl<'a> Iterator for Fields<'a> {
    type Item = (u32, Wire<'a>);

    #[allow(clippy::inline_always, reason = "every field of every record passes here")]
    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        let (tag, rest) = varint(self.0)?;
        let (wire, rest) = match tag & 7 {
            0 => varint(rest).map(|(value, rest)| (Wire::Varint(value), rest))?,
            1 => {
                let (bits, rest) = rest.split_first_chunk()?;
                (Wire::Fixed64(u64::from_le_bytes(*bits)), rest)
            }
            2 => {
                let (length, rest) = varint(rest)?;
                let (bytes, rest) = rest.split_at_checked(usize::try_from(length).ok()?)?;
                (Wire::Bytes(bytes), rest)
            }
            _ => return None,
        };
        let number = u32::try_from(tag >> 3).ok()?;
        self.0 = rest;
        Some((number, wire))
    }
}

/// Reads a varint that is as short as it can be.
#[inline]
fn varint(bytes: &[u8]) -> Option<(u64, &[u8])> {
    match *bytes {
        [low @ ..0x80, ref rest @ ..] => Some((u64::from(low), rest)),
        [low, high @ 1..0x80, ref rest @ ..] => {
            Some((u64::from(low & 0x7f) | u64::from(high) << 7, rest))
        }
        _ => long_varint(bytes),
    }
}

#[cold]
fn long_varint(bytes: &[u8]) -> Option<(u64, &[u8])> {
    let mut value = 0;
    for (index, &byte) in bytes.iter().enumerate().take(10) {
        value |= u64::from(byte & 0x7f) << (7 * index);
        if byte < 0x80 {
            let is_shortest = byte != 0 && (index < 9 || byte == 1);
            return bytes.get(index + 1..).filter(|_| is_shortest).map(|rest| (value, rest));
        }
    }
    None
}
