//! Listing libraries and their versions.

use std::fmt::Display;

use keelhub_proto::v1::{GetVersionRequest, ListLibrariesRequest, ListVersionsRequest, Version};

use crate::{
    Client, Error, Result,
    client::{PAGE_SIZE, version_name},
};

/// Every page of a list of versions.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Listing {
    /// The versions.
    pub versions: Vec<Version>,
    /// Watch [after](crate::WatchBuilder::after) this to hear of all that the list does not show.
    pub cursor: String,
}

impl Listing {
    /// Adds a page, and keeps the cursor of the first.
    fn extend(&mut self, versions: Vec<Version>, cursor: String) {
        self.versions.extend(versions);
        if self.cursor.is_empty() {
            self.cursor = cursor;
        }
    }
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
        let (owner, page_token) = (owner.to_string(), String::new());
        let mut request = ListLibrariesRequest { owner, page_size: PAGE_SIZE, page_token };
        let mut listing = Listing::default();
        loop {
            let list = |r| async { self.library_service().list_libraries(r).await };
            let page = self.call(request.clone(), list).await?;
            listing.extend(page.libraries, page.cursor);
            if page.next_page_token.is_empty() {
                return Ok(listing);
            }
            request.page_token = page.next_page_token;
        }
    }

    /// The versions of a library that you may read, newest first.
    pub async fn versions(&self, library: impl Display) -> Result<Listing> {
        let (library, page_token) = (library.to_string(), String::new());
        let mut request = ListVersionsRequest { library, page_size: PAGE_SIZE, page_token };
        let mut listing = Listing::default();
        loop {
            let list = |r| async { self.library_service().list_versions(r).await };
            let page = self.call(request.clone(), list).await?;
            listing.extend(page.versions, page.cursor);
            if page.next_page_token.is_empty() {
                return Ok(listing);
            }
            request.page_token = page.next_page_token;
        }
    }
}
