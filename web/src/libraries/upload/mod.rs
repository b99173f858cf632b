//! From dropped files to a published version: receive, review, correct, publish.

mod choices;
mod columns;
mod files;
mod form;
mod options;
mod questions;
mod review;
mod view;

use std::{
    collections::HashMap,
    mem,
    sync::{self, Arc, MutexGuard, PoisonError},
    time::Duration,
};

use axum::{
    Extension, Form, Router,
    extract::{DefaultBodyLimit, Multipart, Path, Query, State},
    http::StatusCode,
    response::{IntoResponse, Response},
    routing::{get, post},
};
use keelhub_formats::Report;
use keelhub_proto::v1::Version;
use keelhub_workflows::text;
use maud::html;
use serde::Deserialize;
use tokio::sync::Mutex;
use uuid::Uuid;

use self::{choices::Choices, files::Files, form::Submitted, review::Review};
use super::sharing;
use crate::{
    Failure, Reply, Ui,
    parts::{self, Tone},
    paths::{self, Url},
};

/// How long files are kept that are neither published nor discarded.
const KEPT: Duration = Duration::from_hours(8);

const UNCHANGED: &str = "No new version was made, because the latest one holds the same data. Your \
    choices about columns are remembered. To publish a message all the same, give a version label.";
const UNSURE: &str = "The hub stopped answering, so it is not sure whether this version was \
    published. Press Publish again when the hub is back: that cannot publish it twice.";

pub fn routes() -> Router<Ui> {
    Router::new()
        .route("/uploads", get(start).post(receive).layer(DefaultBodyLimit::max(files::MOST_BYTES)))
        .route("/uploads/{id}", get(show).post(correct))
        .route("/uploads/{id}/files", post(replace).layer(DefaultBodyLimit::max(files::MOST_BYTES)))
        .route("/uploads/{id}/publish", post(publish))
        .route("/uploads/{id}/discard", post(discard))
        .layer(Extension(Uploads::default()))
}

/// Files that wait to be published.
struct Upload {
    url: Url,
    files: Files,
    form: Submitted,
    /// What publishing with the form's choices would do.
    review: Review,
    /// Whether a publication was sent whose outcome is not known.
    is_in_flight: bool,
}

type Shared = Arc<Mutex<Upload>>;

/// The uploads under way, by id. Clones share them, and their files go with the last clone.
#[derive(Clone, Default)]
struct Uploads(Arc<sync::Mutex<HashMap<String, Shared>>>);

impl Uploads {
    fn insert(&self, id: String, upload: Upload) {
        self.all().insert(id.clone(), Arc::new(Mutex::new(upload)));
        let uploads = Arc::downgrade(&self.0);
        tokio::spawn(async move {
            tokio::time::sleep(KEPT).await;
            if let Some(uploads) = uploads.upgrade() {
                Self(uploads).remove(&id);
            }
        });
    }

    fn get(&self, id: &str) -> Reply<Shared> {
        self.all().get(id).cloned().ok_or_else(|| {
            Failure::not_found("this upload was published or discarded, or has expired")
        })
    }

    fn remove(&self, id: &str) {
        self.all().remove(id);
    }

    fn all(&self) -> MutexGuard<'_, HashMap<String, Shared>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct UploadQuery {
    library: String,
    page: usize,
    /// The user has just published files that made no new version.
    unchanged: bool,
}

async fn start(State(ui): State<Ui>, Query(query): Query<UploadQuery>) -> Reply {
    let mine = ui.client.libraries_of(ui.me()).await?.versions;
    Ok(view::start(&query.library, &mine))
}

async fn receive(
    State(ui): State<Ui>,
    Extension(uploads): Extension<Uploads>,
    parts: Multipart,
) -> Reply<Url> {
    let (files, fields) = Files::receive(parts).await?;
    let form = Submitted::read(fields, &Report::default());
    let review = Review::of(&ui, &files, &form.choices).await;
    let id = Uuid::new_v4().to_string();
    let url = paths::upload(&id);
    uploads.insert(id, Upload { url: url.clone(), files, form, review, is_in_flight: false });
    Ok(url)
}

async fn show(
    Extension(uploads): Extension<Uploads>,
    Path(id): Path<String>,
    Query(query): Query<UploadQuery>,
) -> Reply {
    let upload = uploads.get(&id)?;
    let upload = upload.lock().await;
    let notice = html! { @if query.unchanged { (parts::notice(Tone::Warn, UNCHANGED)) } };
    Ok(view::review(&upload, query.page, &notice))
}

async fn correct(
    State(ui): State<Ui>,
    Extension(uploads): Extension<Uploads>,
    Path(id): Path<String>,
    Form(fields): Form<Vec<(String, String)>>,
) -> Reply<Url> {
    let upload = uploads.get(&id)?;
    let mut upload = upload.lock().await;
    let form = Submitted::read(fields, &upload.review.report);
    let url = upload.url.clone().with("page", &form.page);
    if form.page.is_empty() || form.choices != upload.form.choices {
        upload.revise(&ui, form).await;
    } else {
        upload.form = form;
    }
    Ok(url)
}

/// Takes corrected files in place of the upload's own, and keeps the choices about columns.
async fn replace(
    State(ui): State<Ui>,
    Extension(uploads): Extension<Uploads>,
    Path(id): Path<String>,
    parts: Multipart,
) -> Reply<Url> {
    let upload = uploads.get(&id)?;
    let (files, _) = Files::receive(parts).await?;
    let mut upload = upload.lock().await;
    let mut form = mem::take(&mut upload.form);
    form.choices.forget_rows();
    form.accepted.clear();
    upload.files = files;
    upload.revise(&ui, form).await;
    Ok(upload.url.clone())
}

/// Publishes only what the user has seen and answered for. With other choices, with open
/// questions, or on another version, it shows the review again.
async fn publish(
    State(ui): State<Ui>,
    Extension(uploads): Extension<Uploads>,
    Path(id): Path<String>,
    Form(fields): Form<Vec<(String, String)>>,
) -> Reply<Response> {
    let upload = uploads.get(&id)?;
    let mut upload = upload.lock().await;
    // A second click waits for the first, which may have published.
    uploads.get(&id)?;
    let form = Submitted::read(fields, &upload.review.report);
    let failure = match upload.publish(&ui, &form).await {
        Ok(Some(version)) => {
            uploads.remove(&id);
            return Ok(sharing::offer(&version).into_response());
        }
        Ok(None) => {
            upload.form = form;
            return Ok(upload.url.clone().with("unchanged", true).into_response());
        }
        Err(failure) => failure,
    };
    if upload.is_in_flight {
        // The review stays as it is, since it says which version to look for.
        (upload.form.label, upload.form.message) = (form.label, form.message);
        let page = view::review(&upload, 1, &parts::notice(Tone::Warn, UNSURE));
        return Ok(page.status(StatusCode::SERVICE_UNAVAILABLE).into_response());
    }
    let (is_same_library, expected) =
        (form.choices.library() == upload.form.choices.library(), form.expect.clone());
    upload.revise(&ui, form).await;
    let failure = match upload.review.moved_on(&expected) {
        Some(message) if is_same_library => Failure::new(StatusCode::CONFLICT, message),
        _ => failure,
    };
    let notice = parts::notice(Tone::Bad, format!("Nothing was published. {}", failure.message));
    Ok(view::review(&upload, 1, &notice).status(failure.status).into_response())
}

async fn discard(Extension(uploads): Extension<Uploads>, Path(id): Path<String>) -> Url {
    uploads.remove(&id);
    paths::libraries()
}

impl Upload {
    async fn revise(&mut self, ui: &Ui, form: Submitted) {
        self.review = Review::of(ui, &self.files, &form.choices).await;
        self.form = form;
        self.is_in_flight = false;
    }

    /// The version that was made, or `None` if the latest one already holds the same records.
    async fn publish(&mut self, ui: &Ui, form: &Submitted) -> Reply<Option<Version>> {
        if self.is_in_flight {
            if let Some(version) = self.review.find_stored(ui).await? {
                return Ok(Some(version));
            }
            self.is_in_flight = false;
        }
        let conflict = |message: String| Err(Failure::new(StatusCode::CONFLICT, message));
        if form.choices != self.form.choices {
            return conflict(
                "you changed how the files are read. Look at the result, then publish.".into(),
            );
        }
        if let open @ 1.. = form.open_questions(&self.review.report) {
            return conflict(format!("answer the {} first.", text::count(open, "open question")));
        }
        // Set beforehand, since this future is dropped if the browser leaves or the hub hangs.
        self.is_in_flight = true;
        let outcome = review::publish(ui, &self.files, form).await;
        self.is_in_flight =
            outcome.as_ref().is_err_and(|it| it.status == StatusCode::SERVICE_UNAVAILABLE);
        outcome.map(|pushed| pushed.created.then_some(pushed.version))
    }

    fn choices(&self) -> &Choices {
        &self.form.choices
    }
}
