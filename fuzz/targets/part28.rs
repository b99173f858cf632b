//! Part 28 to records.

#![no_main]

use libfuzzer_sys::{Corpus, fuzz_target};

fuzz_target!(|bytes: &[u8]| -> Corpus { keelhub_fuzz::import(bytes, b"<iso_10303_28") });
