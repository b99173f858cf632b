//! The content of documents has the size and the hash that it is stored under.

use keelhub_model::document::ContentHasher;
use keelhub_proto::v1::FileInfo;

use super::{BATCH, Checker, Kind, Result, sql};

impl Checker<'_> {
    pub(super) async fn contents(&mut self) -> Result<()> {
        let mut after = (String::new(), String::new());
        loop {
            let batch = sql!(
                "SELECT id, owner, sha256, size FROM contents
                 WHERE stored_at IS NOT NULL AND (owner, sha256) > ($1, $2)
                 ORDER BY owner, sha256 LIMIT $3",
                &after.0,
                &after.1,
                BATCH,
            );
            let batch = batch.all::<(i64, String, String, i64)>(self.connection).await?;
            if batch.is_empty() {
                return Ok(());
            }
            for (id, owner, sha256, size) in batch {
                self.checked.contents += 1;
                if let Some(fault) = self.content(id, &sha256, size).await? {
                    self.found(Kind::Content, &format!("{owner}/{sha256}"), fault);
                }
                after = (owner, sha256);
            }
        }
    }

    async fn content(&mut self, id: i64, sha256: &str, size: i64) -> Result<Option<String>> {
        const NEXT: &str = "SELECT start, data FROM chunks WHERE content = $1 AND start > $2 ORDER BY start LIMIT 1";
        let (mut hasher, mut after) = (ContentHasher::default(), -1_i64);
        while let Some((start, data)) =
            sql!(NEXT, id, after).optional::<(i64, Vec<u8>)>(self.connection).await?
        {
            if start != hasher.size() {
                return Ok(Some(format!("the chunk at byte {} is missing", hasher.size())));
            }
            hasher.add(&data);
            after = start;
        }
        Ok(if hasher.size() == size {
            (hasher.sha256() != sha256).then(|| format!("its bytes hash to {}", hasher.sha256()))
        } else {
            Some(format!("has {} bytes, and should have {size}", hasher.size()))
        })
    }

    /// Describes the fault, if `owner` has stored no content for this file.
    pub(super) async fn lacking(&mut self, owner: &str, file: &FileInfo) -> Result<Option<String>> {
        let query = sql!(
            "SELECT id FROM contents WHERE owner = $1 AND sha256 = $2 AND stored_at IS NOT NULL",
            owner,
            &file.sha256,
        );
        let is_lacking = query.optional::<(i64,)>(self.connection).await?.is_none();
        Ok(is_lacking.then(|| format!("the content of {:?} is missing", file.file_name)))
    }
}
