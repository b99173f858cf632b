//! Approving a record in an exact version.

use std::fmt::Display;

use keelhub_model::approval;
use keelhub_proto::v1::{ApproveRequest, ApproveResponse, ErrorCause, ItemApproval, Version};

use crate::{Client, Error, Result, client::version_name, retry::request_id};

impl Client {
    /// Begins a verdict, such as `approved`, on the item with this id or key in a version that you
    /// may read.
    ///
    /// It is kept in your library `approvals-OWNER`, which is shared with the item's owner, and
    /// replaces your earlier verdict on that item in that version.
    ///
    /// ```no_run
    /// # async fn owner(client: keelhub_client::Client) -> keelhub_client::Result<()> {
    /// let verdict = client.approve("example-yard/hull-7@3", "P-101", "approved");
    /// println!("kept in {}", verdict.comment("As discussed").send().await?.approval.held_in);
    /// # Ok(())
    /// # }
    /// ```
    pub fn approve(
        &self,
        version: impl Display,
        id: impl Into<String>,
        status: impl Into<String>,
    ) -> ApproveBuilder {
        ApproveBuilder {
            client: self.clone(),
            version: version.to_string(),
            request: ApproveRequest {
                id: id.into(),
                status: status.into(),
                request_id: request_id(),
                ..ApproveRequest::default()
            },
        }
    }
}

/// A verdict that has not been given.
#[derive(Debug)]
#[must_use = "nothing is approved until `send` is awaited"]
pub struct ApproveBuilder {
    client: Client,
    version: String,
    request: ApproveRequest,
}

/// A verdict that was given.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Approved {
    /// The version that it covers.
    pub version: Version,
    /// The verdict, as [`Client::approvals`] lists it.
    pub approval: ItemApproval,
}

impl ApproveBuilder {
    /// Adds remarks or conditions.
    pub fn comment(mut self, comment: impl Into<String>) -> Self {
        self.request.comment = Some(comment.into());
        self
    }

    /// Names the person or office that gives it. Without this, the holder of your certificate.
    pub fn approver(mut self, approver: impl Into<String>) -> Self {
        self.request.approver = Some(approver.into());
        self
    }

    /// Dates it, as in `2027-03-01`. Without this, today in UTC.
    pub fn date(mut self, date: impl Display) -> Self {
        self.request.date = Some(date.to_string());
        self
    }

    /// Publishes the verdict. If this fails, it is safe to do again.
    pub async fn send(self) -> Result<Approved> {
        let Self { client, version, request } = self;
        approval::check(&request.status, request.date.as_deref()).map_err(Error::Argument)?;
        let request = ApproveRequest { version: Some(version_name(version)?), ..request };
        let response =
            client.call(request, |r| async { client.engineering_service().approve(r).await });
        let ApproveResponse { version, approval } = response.await.map_err(as_argument)?;
        Ok(Approved {
            version: version.ok_or_else(|| Error::missing("the version"))?,
            approval: approval.ok_or_else(|| Error::missing("the approval"))?,
        })
    }
}

/// An item or a library that does not fit is the caller's argument at fault. In particular,
/// [`Error::is_not_found`] always speaks of the version.
fn as_argument(error: Error) -> Error {
    match error.finer_cause() {
        Some(
            ErrorCause::UnknownItem | ErrorCause::AmbiguousItem | ErrorCause::MixedApprovalsLibrary,
        ) => Error::Argument(error.to_string()),
        _ => error,
    }
}
