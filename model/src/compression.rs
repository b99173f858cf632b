//! zstd for many small blocks.
//!
//! Each thread reuses its zstd contexts: creating one queries the processor's features, which is
//! slow in a virtual machine.

use std::{cell::RefCell, io};

use zstd::bulk::{Compressor, Decompressor};

thread_local! {
    static COMPRESSOR: RefCell<Compressor<'static>> = RefCell::default();
    static DECOMPRESSOR: RefCell<Decompressor<'static>> = RefCell::default();
}

pub(crate) fn compress(bytes: &[u8], level: i32) -> io::Result<Vec<u8>> {
    COMPRESSOR.with_borrow_mut(|compressor| {
        compressor.set_compression_level(level)?;
        compressor.compress(bytes)
    })
}

/// Fails if the result would be longer than `most`.
pub(crate) fn decompress(packed: &[u8], most: usize) -> io::Result<Vec<u8>> {
    DECOMPRESSOR.with_borrow_mut(|decompressor| decompressor.decompress(packed, most))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_call_does_not_depend_on_those_before() {
        let text = b"ballast pump, bilge pump, ".repeat(100);
        let packed = compress(&text, 1).unwrap();

        compress(&text, -3).unwrap();
        decompress(&packed[..packed.len() - 1], text.len()).unwrap_err();
        decompress(&packed, text.len() - 1).unwrap_err();

        assert_eq!(compress(&text, 1).unwrap(), packed);
        assert_eq!(decompress(&packed, text.len()).unwrap(), text);
    }
}
