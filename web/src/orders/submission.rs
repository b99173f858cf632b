//! A submitted form about an order, and the same form when it is shown again.

use axum::{
    Form,
    extract::{FromRequest, Multipart, Request, multipart::Field},
    http::{StatusCode, header::CONTENT_TYPE},
};
use keelhub_client::Client;
use keelhub_formats::InputFile;
use keelhub_proto::v1::FileInfo;
use keelhub_workflows::order::attachments;
use maud::{Markup, html};
use tempfile::{NamedTempFile, TempPath};
use tokio::{fs::File, io::AsyncWriteExt};

use crate::{
    Failure, Reply, Ui,
    params::Params,
    parts::{self, Tone},
};

/// What was typed, and the files that were chosen.
#[derive(Default)]
pub struct Submission {
    pub typed: Params,
    files: Vec<(String, TempPath)>,
}

impl FromRequest<Ui> for Submission {
    type Rejection = Failure;

    async fn from_request(request: Request, ui: &Ui) -> Reply<Self> {
        let media_type = request.headers().get(CONTENT_TYPE);
        if !media_type.is_some_and(|it| it.as_bytes().starts_with(b"multipart/")) {
            let Form(typed) = Form::from_request(request, ui).await?;
            return Ok(Self { typed, files: Vec::new() });
        }
        let (mut form, mut sent) = (Multipart::from_request(request, ui).await?, Self::default());
        while let Some(field) = form.next_field().await? {
            let name = field.name().unwrap_or_default().to_owned();
            match field.file_name().map(str::to_owned) {
                None => sent.typed.push(name, field.text().await?.replace("\r\n", "\n")),
                // A browser sends this for an input in which no file was chosen.
                Some(file_name) if file_name.is_empty() => {}
                Some(file_name) => sent.files.push((file_name, spool(field).await?)),
            }
        }
        Ok(sent)
    }
}

async fn spool(mut field: Field<'_>) -> Reply<TempPath> {
    let (file, path) = NamedTempFile::new()?.into_parts();
    let mut file = File::from_std(file);
    while let Some(piece) = field.chunk().await? {
        file.write_all(&piece).await?;
    }
    file.flush().await?;
    Ok(path)
}

impl Submission {
    /// The idempotency key, which makes a second click harmless.
    pub fn request_id(&self) -> Reply<&str> {
        let id = self.typed.find("request").filter(|id| !id.is_empty());
        id.ok_or_else(|| Failure::bad_request("the form has no request id; send it again"))
    }

    /// Stores the files on the hub, under the names that the user has for them.
    pub async fn attachments(&self, client: &Client) -> Reply<Vec<FileInfo>> {
        let named =
            self.files.iter().map(|(name, path)| InputFile::named(name, path.to_path_buf()));
        Ok(attachments::upload(client, &named.collect::<Vec<_>>()).await?)
    }

    /// The form to show again, because it was refused or because it needs another line.
    pub fn returned(self, failure: Option<Failure>) -> ReturnedForm {
        ReturnedForm {
            typed: self.typed,
            status: failure.as_ref().map_or(StatusCode::OK, |failure| failure.status),
            problem: failure.map(|failure| failure.message),
            files: self.files.into_iter().map(|(name, _)| name).collect(),
        }
    }
}

/// A form that is shown again. By default, there is none.
#[derive(Default)]
pub struct ReturnedForm {
    pub typed: Params,
    pub status: StatusCode,
    problem: Option<String>,
    files: Vec<String>,
}

impl ReturnedForm {
    pub fn notices(&self) -> Markup {
        html! {
            @if let Some(problem) = &self.problem { (parts::notice(Tone::Bad, problem)) }
            @if !self.files.is_empty() {
                (parts::notice(Tone::Warn, format!(
                    "Choose your files again, as a browser does not keep them: {}",
                    self.files.join(", ")
                )))
            }
        }
    }
}

/// The fields that end every form: a note, and files.
pub fn message_and_files(typed: &Params) -> Markup {
    html! {
        (parts::field("Message (optional)", html! {
            textarea name="message" rows="2" { (typed.get("message")) }
        }))
        (parts::field("Attachments (optional)", html! { input type="file" name="files" multiple; }))
    }
}
