//! Pages have the hashes that they are stored under, and add up to the digests of their versions.

use std::collections::{BTreeMap, HashMap};

use keelhub_model::{
    Digest, Manifest, PageInfo,
    document::{self, ContentHasher},
};
use keelhub_proto::v1::Access;
use prost::Message;

use super::{BATCH, Checker, Kind, Result, sql};
use crate::store::Summary;

/// The pages of one library that have been read, so that versions which share one read it once.
type Seen = HashMap<Digest, (PageInfo, Vec<String>)>;

impl Checker<'_> {
    pub(super) async fn libraries(&mut self) -> Result<()> {
        let names = sql!("SELECT library FROM versions UNION SELECT library FROM pages ORDER BY 1");
        for (library,) in names.all::<(String,)>(self.connection).await? {
            let mut seen = Seen::new();
            self.versions(&library, &mut seen).await?;
            self.unlisted_pages(&library, &seen).await?;
        }
        Ok(())
    }

    async fn versions(&mut self, library: &str, seen: &mut Seen) -> Result<()> {
        const NEXT: &str = "SELECT v.sequence, v.label, v.summary, m.content FROM versions v
            LEFT JOIN manifests m ON m.library = v.library AND m.sequence = v.sequence
            WHERE v.library = $1 AND v.sequence > $2 ORDER BY v.sequence LIMIT 1";
        type Row = (i64, String, Vec<u8>, Option<Vec<u8>>);
        let mut before = 0_i64;
        while let Some((sequence, label, summary, manifest)) =
            sql!(NEXT, library, before).optional::<Row>(self.connection).await?
        {
            self.checked.versions += 1;
            self.gap(Kind::Library, library, "version", before, sequence);
            before = sequence;
            let name = format!("{library}@{label}");
            let Some(Ok(manifest)) = manifest.as_deref().map(Manifest::unpack) else {
                self.found(Kind::Version, &name, "its list of pages is missing or damaged");
                continue;
            };
            self.digests(&name, &summary, &manifest);
            for page in manifest.pages() {
                if seen.get(&page.hash).is_none_or(|(known, _)| known != page) {
                    seen.insert(page.hash, (page.clone(), self.page(library, page).await?));
                }
                for fault in seen.get(&page.hash).into_iter().flat_map(|(_, faults)| faults) {
                    self.found(Kind::Version, &name, fault);
                }
            }
        }
        Ok(())
    }

    fn digests(&mut self, name: &str, summary: &[u8], manifest: &Manifest) {
        let Ok(summary) = Summary::decode(summary) else {
            return self.found(Kind::Version, name, "its summary is damaged");
        };
        let technical = (manifest.technical_digest(), manifest.technical.counts.clone());
        for (access, which, (digest, counts)) in [
            (Access::Commercial, "full", (manifest.digest(), manifest.counts())),
            (Access::Technical, "technical", technical),
        ] {
            let view = summary.view(access);
            let counts = counts.iter().map(|(kind, n)| (kind.to_string(), n.cast_signed()));
            if view.digest != digest.to_string() {
                let problem =
                    format!("its {which} digest is {digest}, and was published as {}", view.digest);
                self.found(Kind::Version, name, problem);
            } else if view.counts != counts.collect::<BTreeMap<_, _>>() {
                self.found(Kind::Version, name, format!("its {which} counts are wrong"));
            }
        }
    }

    /// The faults of a page, and of the documents in it.
    async fn page(&mut self, library: &str, page: &PageInfo) -> Result<Vec<String>> {
        let Some(stored) = self.stored_page(library, &page.hash.0).await? else {
            return Ok(vec![format!("page {} is missing", page.hash)]);
        };
        let Some(records) = page.unpack(&stored).ok().filter(|records| page.describes(records))
        else {
            return Ok(vec![format!("page {} is damaged", page.hash)]);
        };
        let owner = library.split_once('/').map_or(library, |(owner, _)| owner);
        let mut faults = Vec::new();
        for record in &records {
            if record.kind() == keelhub_model::Kind::Document
                && let Some(file) = document::file_of(record)
            {
                faults.extend(self.lacking(owner, &file).await?);
            }
        }
        Ok(faults)
    }

    /// The pages of pushes that did not finish, which a later version may come to use.
    async fn unlisted_pages(&mut self, library: &str, seen: &Seen) -> Result<()> {
        const NEXT: &str =
            "SELECT hash FROM pages WHERE library = $1 AND hash > $2 ORDER BY hash LIMIT $3";
        let mut after = Vec::new();
        loop {
            let batch = sql!(NEXT, library, after.as_slice(), BATCH);
            let batch = batch.all::<(Vec<u8>,)>(self.connection).await?;
            if batch.is_empty() {
                return Ok(());
            }
            for (hash,) in batch {
                if !hash.as_slice().try_into().is_ok_and(|hash| seen.contains_key(&Digest(hash))) {
                    let stored = self.stored_page(library, &hash).await?.unwrap_or_default();
                    let (mut hasher, name) = (ContentHasher::default(), hex::encode(&hash));
                    let unpacked = zstd::stream::copy_decode(stored.as_slice(), &mut hasher);
                    if unpacked.is_err() || hasher.sha256() != name {
                        let problem = format!("page {name}, which no version lists, is damaged");
                        self.found(Kind::Library, library, problem);
                    }
                }
                after = hash;
            }
        }
    }

    async fn stored_page(&mut self, library: &str, hash: &[u8]) -> Result<Option<Vec<u8>>> {
        let query =
            sql!("SELECT content FROM pages WHERE library = $1 AND hash = $2", library, hash);
        let stored = query.optional::<(Vec<u8>,)>(self.connection).await?;
        self.checked.pages += u64::from(stored.is_some());
        Ok(stored.map(|(content,)| content))
    }
}
