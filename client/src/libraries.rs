//! Listing libraries and their versions.

use std::fmt::Display;

use keelhub_proto::v1::{GetVersionRequest, ListLibrariesRequest, ListVersionsRequest, Version};

use crate::{Client, Error, Result, client::version_name};

/// Every page of a list of versions.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Listing {
    /// The versions.
    pub versions: Vec<Version>,
    /// Watch [after](crate::WatchBuilder::after) this cursor to get every change that the list does
    /// not show.
    pub cursor: String,
}

impl Client {
    /// Describes a version, which is named as for [`Self::pull`].
    pub async fn version(&self, version: impl Display) -> Result<Version> {
        let request = GetVersionRequest { version: Some(version_name(version)?) };
        let response =
            self.call(request, |r| async { self.library_service().get_version(r).await });
        response.await?.version.ok_or_else(|| Error::missing("the version"))
    }

    /// The latest version of every library that you may read, by name.
    pub async fn libraries(&self) -> Result<Listing> {
        self.libraries_of("").await
    }

    /// As [`Self::libraries`], for one owner. The built-in libraries have the owner `std`.
    pub async fn libraries_of(&self, owner: impl Display) -> Result<Listing> {
        let request = ListLibrariesRequest { owner: owner.to_string(), ..Default::default() };
        let all = self.list(request, |r| async { self.library_service().list_libraries(r).await });
        all.await.map(|all| Listing { versions: all.libraries, cursor: all.cursor })
    }

    /// The versions of a library that you may read, newest first.
    pub async fn versions(&self, library: impl Display) -> Result<Listing> {
        let request = ListVersionsRequest { library: library.to_string(), ..Default::default() };
        let all = self.list(request, |r| async { self.library_service().list_versions(r).await });
        all.await.map(|all| Listing { versions: all.versions, cursor: all.cursor })
    }
}
