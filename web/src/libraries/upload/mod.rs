//! From dropped files to a published version: receive, review, correct, publish.

mod choices;
mod columns;
mod files;
mod review;
mod view;

use std::{
    collections::HashMap,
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
use maud::Markup;
use serde::Deserialize;
use tokio::sync::Mutex;
use uuid::Uuid;

use self::{
    choices::{Choices, Submitted},
    files::Files,
    review::Review,
};
use super::sharing;
use crate::{
    Failure, Reply, Ui,
    parts::{self, Tone},
    paths::{self, Url},
};

/// How long files are kept that are neither published nor discarded.
const KEPT: Duration = Duration::from_hours(8);

pub fn routes() -> Router<Ui> {
    Router::new()
        .route("/uploads", get(start).post(receive).layer(DefaultBodyLimit::max(files::MOST_BYTES)))
        .route("/uploads/{id}", get(show).post(correct))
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
    let form = Submitted::from(fields);
    let review = Review::of(&ui, &files, &form.choices).await;
    let id = Uuid::new_v4().to_string();
    let url = paths::upload(&id);
    uploads.insert(id, Upload { url: url.clone(), files, form, review });
    Ok(url)
}

async fn show(
    Extension(uploads): Extension<Uploads>,
    Path(id): Path<String>,
    Query(query): Query<UploadQuery>,
) -> Reply {
    let upload = uploads.get(&id)?;
    let upload = upload.lock().await;
    Ok(view::review(&upload, query.page, &Markup::default()))
}

async fn correct(
    State(ui): State<Ui>,
    Extension(uploads): Extension<Uploads>,
    Path(id): Path<String>,
    Form(fields): Form<Vec<(String, String)>>,
) -> Reply<Url> {
    let upload = uploads.get(&id)?;
    let mut upload = upload.lock().await;
    upload.revise(&ui, fields.into()).await;
    Ok(upload.url.clone())
}

/// Publishes only what the user has seen: with other choices, or on another version, it reviews.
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
    let form = Submitted::from(fields);
    let failure = if form.choices == upload.form.choices {
        match review::publish(&ui, &upload.files, &form).await {
            Ok(version) => {
                uploads.remove(&id);
                return Ok(sharing::offer(&version).into_response());
            }
            Err(failure) => failure,
        }
    } else {
        let message = "you changed how the files are read. Look at the result, then publish.";
        Failure::new(StatusCode::CONFLICT, message)
    };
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
    }

    fn choices(&self) -> &Choices {
        &self.form.choices
    }
}
