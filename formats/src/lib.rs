//! Files to Keelhub records and back.
