//! A version whose pages are fetched as they are read.

use std::{
    collections::HashMap,
    io,
    sync::{Arc, Mutex, PoisonError},
};

use bytes::Bytes;
use keelhub_model::{Digest, Kind, Manifest, PageInfo, PageSource, Snapshot};
use keelhub_proto::v1::{PackedPage, PullManifestRequest, PullPagesRequest, Version, VersionName};
use tokio::{runtime::Handle, task::block_in_place};

use crate::{
    Client, Error, Result,
    resume::{name_of, verify},
};

/// The most pages that one call asks for.
const MAX_PAGES: usize = 512;
/// After each so many calls, a call fetches one more page ahead. A few lookups then fetch nothing
/// that they do not need, and a walk over many pages does not wait for each.
const CALLS_PER_PAGE_AHEAD: usize = 8;

/// The version, as a snapshot that has only its manifest so far.
pub(crate) async fn open(
    client: &Client,
    version: VersionName,
    technical_only: bool,
) -> Result<(Version, Snapshot)> {
    let request = PullManifestRequest { version: Some(version), technical_only };
    let (version, manifest) = client.retry(|| pull_manifest(client, request.clone())).await?;
    verify(&version, manifest.digest())?;
    let summaries: Vec<_> = manifest.pages().cloned().collect();
    let pages = RemotePages {
        client: client.clone(),
        runtime: Handle::current(),
        version: name_of(&version),
        technical_only,
        positions: summaries.iter().map(|page| page.hash).zip(0..).collect(),
        fetched: Mutex::new(Fetched { pages: vec![None; summaries.len()], calls: 0 }),
        summaries,
    };
    Ok((version, Snapshot::new(manifest, Arc::new(pages))))
}

async fn pull_manifest(
    client: &Client,
    request: PullManifestRequest,
) -> Result<(Version, Manifest)> {
    let response = client.library_service().pull_manifest(request).await;
    let mut messages = response.map_err(|status| client.error(status))?.into_inner();
    let (mut version, mut manifest) = (None, Manifest::default());
    while let Some(message) = messages.message().await.map_err(|status| client.error(status))? {
        version = version.or(message.version);
        let part =
            if message.commercial { &mut manifest.commercial } else { &mut manifest.technical };
        for entry in message.pages {
            part.pages.push(entry.try_into().map_err(Error::unusable)?);
        }
        for (entity, count) in message.counts {
            // A scan would pass over such records, and give a result that only looks whole.
            let unknown = || Error::unreadable(format!("entity {entity} is unknown"));
            part.counts.insert(Kind::from_field_number(entity).ok_or_else(unknown)?, count);
        }
    }
    Ok((version.ok_or_else(|| Error::missing("the version"))?, manifest))
}

struct RemotePages {
    client: Client,
    runtime: Handle,
    version: VersionName,
    technical_only: bool,
    /// The manifest's pages, in order.
    summaries: Vec<PageInfo>,
    positions: HashMap<Digest, usize>,
    fetched: Mutex<Fetched>,
}

struct Fetched {
    /// By position, each page that has been fetched and checked.
    pages: Vec<Option<Bytes>>,
    calls: usize,
}

impl PageSource for RemotePages {
    fn load(&self, hashes: &[Digest]) -> io::Result<Vec<Bytes>> {
        let wanted = hashes.iter().map(|hash| self.positions.get(hash).copied());
        let wanted: Vec<_> = wanted.collect::<Option<_>>().ok_or(io::ErrorKind::NotFound)?;
        // The lock may be held by a thread that waits for the hub, so even taking it blocks.
        block_in_place(|| {
            let mut fetched = self.fetched.lock().unwrap_or_else(PoisonError::into_inner);
            for positions in fetched.to_fetch(&wanted).chunks(MAX_PAGES) {
                self.fetch(positions, &mut fetched).map_err(io::Error::other)?;
            }
            let pages = wanted.iter().map(|position| fetched.pages[*position].clone());
            pages.collect::<Option<_>>().ok_or_else(|| io::Error::other(Error::missing("a page")))
        })
    }
}

impl RemotePages {
    fn fetch(&self, positions: &[usize], fetched: &mut Fetched) -> Result<()> {
        let request = PullPagesRequest {
            version: Some(self.version.clone()),
            technical_only: self.technical_only,
            positions: positions.iter().filter_map(|it| u32::try_from(*it).ok()).collect(),
        };
        let pages = self.runtime.block_on(self.client.retry(|| self.pull(request.clone())))?;
        fetched.calls += 1;
        for (&position, page) in positions.iter().zip(pages) {
            self.summaries[position].verify(&page.content).map_err(Error::of_page)?;
            fetched.pages[position] = Some(page.content.into());
        }
        Ok(())
    }

    async fn pull(&self, request: PullPagesRequest) -> Result<Vec<PackedPage>> {
        let error = |status| self.client.error(status);
        let response = self.client.library_service().pull_pages(request).await;
        let (mut messages, mut pages) = (response.map_err(error)?.into_inner(), Vec::new());
        while let Some(message) = messages.message().await.map_err(error)? {
            pages.extend(message.pages);
        }
        Ok(pages)
    }
}

impl Fetched {
    /// The wanted pages that are still missing, in order, and the pages to fetch ahead with them.
    fn to_fetch(&self, wanted: &[usize]) -> Vec<usize> {
        let is_missing = |position: &usize| self.pages[*position].is_none();
        let mut missing: Vec<_> = wanted.iter().copied().filter(is_missing).collect();
        missing.sort_unstable();
        missing.dedup();
        if let Some(&last) = missing.last() {
            let ahead = (self.calls / CALLS_PER_PAGE_AHEAD).min(MAX_PAGES - 1);
            missing.extend((last + 1..self.pages.len()).take(ahead).filter(is_missing));
        }
        missing
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// How many calls it takes to read these of 10,000 pages, and how many pages they fetch.
    fn cost(positions: impl Iterator<Item = usize>) -> (usize, usize) {
        let mut fetched = Fetched { pages: vec![None; 10_000], calls: 0 };
        for position in positions {
            let missing = fetched.to_fetch(&[position]);
            fetched.calls += usize::from(!missing.is_empty());
            for position in missing {
                fetched.pages[position] = Some(Bytes::new());
            }
        }
        (fetched.calls, fetched.pages.iter().flatten().count())
    }

    #[test]
    fn a_few_lookups_fetch_their_own_pages_and_a_walk_fetches_ahead() {
        assert_eq!(cost([7, 900, 7, 3].into_iter()), (3, 3));
        assert!(cost(0..10_000).0 < 500);
    }
}
