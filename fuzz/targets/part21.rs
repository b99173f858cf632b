//! Part 21 to records. The schema in the header chooses between our own binding and AP239.

#![no_main]

use libfuzzer_sys::{Corpus, fuzz_target};

fuzz_target!(|bytes: &[u8]| -> Corpus { keelhub_fuzz::import(bytes, b"ISO-10303-21") });
