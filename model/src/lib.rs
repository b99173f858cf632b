//! The rules of Keelhub's information model.
