//! The files that go with a step.

use std::collections::HashSet;

use keelhub_proto::v1::{ErrorFact, FileInfo};

use super::MAX_TEXT_BYTES;
use crate::{
    caller::Member,
    error::{Result, refused},
    service::{check_hash, check_line},
    store::{Store, contents},
};

const MAX_FILES: usize = 100;
const MAX_NAME_BYTES: usize = 255;

/// Checks that each file has a name of its own, and content that the member has stored.
pub(super) async fn check(store: &Store, member: &Member, files: &[FileInfo]) -> Result<()> {
    if files.len() > MAX_FILES {
        return Err(refused!(
            LimitExceeded,
            "a step has at most {MAX_FILES} attachments; put them in a zip"
        )
        .with(ErrorFact::Maximum, MAX_FILES));
    }
    let mut names = HashSet::new();
    for FileInfo { file_name, media_type, size, sha256 } in files {
        check_line("attachment's name", file_name, MAX_NAME_BYTES)?;
        check_line("attachment's media type", media_type, MAX_TEXT_BYTES)?;
        check_hash(sha256)?;
        if matches!(file_name.as_str(), "" | "." | "..") || file_name.contains(['/', '\\']) {
            return Err(refused!(
                InvalidRequest,
                "{file_name:?} is no name for an attachment; give a file's name without folders"
            ));
        } else if !names.insert(file_name) {
            return Err(refused!(InvalidRequest, "two attachments are {file_name:?}; rename one"));
        }
        let stored = contents::own(&mut store.look_up().await?, member, sha256).await?;
        if stored.is_none_or(|stored| stored.size() != *size) {
            return Err(refused!(
                NotPossible,
                "you have stored no content with the size and the hash of {file_name:?}; \
                 upload it with PutContent first"
            ));
        }
    }
    Ok(())
}
