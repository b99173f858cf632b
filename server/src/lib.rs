//! The Keelhub hub.
