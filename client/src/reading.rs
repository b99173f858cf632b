//! How a library's files are read.

use std::fmt::Display;

use keelhub_proto::v1::{GetReadingRequest, GetReadingResponse, Reading};

use crate::{Client, Result};

/// The reading of one of your libraries.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct LibraryReading {
    /// For each kind of table, how its columns are read and which are commercial.
    pub reading: Reading,
    /// Whether a push has stored it. If not, it lists the commercial properties of the latest
    /// version, and the hub does not enforce it.
    pub stored: bool,
    /// Give this to [`PushBuilder::reading`](crate::PushBuilder::reading).
    pub revision: i64,
}

impl Client {
    /// How the files of one of your libraries are read. A library that does not exist yet has an
    /// empty reading.
    pub async fn reading(&self, library: impl Display) -> Result<LibraryReading> {
        let request = GetReadingRequest { library: library.to_string() };
        let GetReadingResponse { reading, stored, revision } =
            self.call(request, |r| async { self.library_service().get_reading(r).await }).await?;
        Ok(LibraryReading { reading: reading.unwrap_or_default(), stored, revision })
    }
}
