//! The files of an upload, in a private folder that goes when they are dropped.

use axum::{
    extract::{
        Multipart,
        multipart::{Field, MultipartError},
    },
    http::StatusCode,
};
use keelhub_formats::InputFile;
use tempfile::TempDir;
use tokio::{fs::File, io::AsyncWriteExt};

use crate::{Failure, Reply};

pub const MOST_BYTES: usize = 2_000_000_000;
const MOST_PARTS: usize = 200;
const LONGEST_FIELD: usize = 4096;

pub struct Files {
    folder: TempDir,
    pub all: Vec<InputFile>,
}

impl Files {
    /// Streams a form's files to disk, and returns its other fields with them.
    pub async fn receive(mut parts: Multipart) -> Reply<(Self, Vec<(String, String)>)> {
        let mut folder = tempfile::Builder::new();
        folder.prefix("keelhub-upload-");
        #[cfg(unix)]
        folder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700));
        let (mut files, mut fields) = (Self { folder: folder.tempdir()?, all: vec![] }, Vec::new());
        while let Some(part) = parts.next_field().await.map_err(broken)? {
            if files.all.len() + fields.len() > MOST_PARTS {
                let message = format!("give at most {MOST_PARTS} files, or one zip of them");
                return Err(Failure::bad_request(message));
            }
            match part.file_name().map(str::to_owned) {
                None => {
                    fields.push((part.name().unwrap_or_default().to_owned(), text(part).await?));
                }
                // What a browser sends when no file was chosen.
                Some(name) if name.is_empty() => {}
                Some(name) => files.store(&name, part).await?,
            }
        }
        if files.all.is_empty() {
            return Err(Failure::bad_request("no file was chosen; choose or drop at least one"));
        }
        Ok((files, fields))
    }

    /// The browser's name for a file is only shown. On disk it has a number, and is hidden so that
    /// no cell of another file can name it as a document.
    async fn store(&mut self, name: &str, mut part: Field<'_>) -> Reply<()> {
        let path = self.folder.path().join(format!(".{}", self.all.len()));
        let mut file = File::create_new(&path).await?;
        while let Some(piece) = part.chunk().await.map_err(broken)? {
            file.write_all(&piece).await?;
        }
        file.flush().await?;
        self.all.push(InputFile::named(name.rsplit(['/', '\\']).next().unwrap_or(name), path));
        Ok(())
    }
}

async fn text(mut part: Field<'_>) -> Reply<String> {
    let mut bytes = Vec::new();
    while let Some(piece) = part.chunk().await.map_err(broken)? {
        bytes.extend(piece);
        if bytes.len() > LONGEST_FIELD {
            return Err(Failure::bad_request("a field of the form is too long; shorten it"));
        }
    }
    Ok(String::from_utf8(bytes)?)
}

#[expect(clippy::needless_pass_by_value, reason = "for `map_err`")]
fn broken(error: MultipartError) -> Failure {
    let message = match error.status() {
        StatusCode::PAYLOAD_TOO_LARGE => {
            "the files are over 2 GB; zip them, or upload them in parts with Merge"
        }
        _ => "the files did not arrive whole; upload them again",
    };
    Failure::new(error.status(), message)
}
