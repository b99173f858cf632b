//! Approving a record in an exact version.

use std::fmt::Display;

use jiff::{Timestamp, tz::TimeZone};
use keelhub_model::{Digest, PartnerId, Snapshot, VersionId, approval, excerpt, keys, parse_date};
use keelhub_proto::{
    Kind,
    extension::Approval,
    v1::{Access, ErrorReason, ItemApproval, Record, Version, grant::Grantee},
};

use crate::{Client, Error, Result};

/// How often the push is tried while colleagues approve too.
const ATTEMPTS: u32 = 20;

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
            id: id.into(),
            verdict: Approval { status: status.into().trim().to_owned(), ..Approval::default() },
        }
    }
}

/// A verdict that has not been given.
#[derive(Debug)]
#[must_use = "nothing is approved until `send` is awaited"]
pub struct ApproveBuilder {
    client: Client,
    version: String,
    id: String,
    verdict: Approval,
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
        self.verdict.comment = Some(comment.into());
        self
    }

    /// Names the person or office that gives it. Without this, the holder of your certificate.
    pub fn approver(mut self, approver: impl Into<String>) -> Self {
        self.verdict.approver = Some(approver.into());
        self
    }

    /// Dates it, as in `2027-03-01`. Without this, today in UTC.
    pub fn date(mut self, date: impl Display) -> Self {
        self.verdict.date = Some(date.to_string());
        self
    }

    /// Publishes the verdict. If this fails, it is safe to do again.
    pub async fn send(self) -> Result<Approved> {
        let Self { client, version, id, mut verdict } = self;
        check(&verdict)?;
        let me = client.whoami().await?;
        let (version, snapshot) = client.pull(version).snapshot().await?;
        let name = format!("{}@{}", version.library, version.label);
        let name: VersionId = name.parse().map_err(|_| Error::missing("the version's name"))?;
        let item = approval::item(&snapshot, &name, &id)
            .map_err(|error| Error::Argument(error.to_string()))?;

        let mine = me.partner.certificates.into_iter().find(|it| it.fingerprint == me.fingerprint);
        let holder = mine.map(|it| it.holder).filter(|holder| !holder.is_empty());
        verdict.item = name.reference(&item.reference);
        verdict.approver = verdict.approver.or(holder);
        verdict.date.get_or_insert_with(today);
        let record = record(&snapshot, &item.reference, &verdict)?;

        let (owner, message) = (&name.library.owner, format!("A verdict on {name}"));
        let library = library(owner);
        let held_in = add(&client, &library, &record, &message).await?;
        if ![me.partner.id.as_str(), PartnerId::STD].contains(&owner.as_str()) {
            share(&client, &library, owner).await?;
        }
        let approval = ItemApproval {
            item: Some(item),
            partner: me.partner.id,
            held_in: format!("{}@{}", held_in.library, held_in.label),
            status: verdict.status,
            date: verdict.date.unwrap_or_default(),
            approver: verdict.approver.unwrap_or_default(),
            comment: verdict.comment.unwrap_or_default(),
        };
        Ok(Approved { version, approval })
    }
}

fn check(verdict: &Approval) -> Result<()> {
    let fault = match verdict.date.as_deref().filter(|date| parse_date(date).is_none()) {
        Some(date) => format!("{:?} is not a date; write it as 2027-03-01", excerpt(date)),
        None if verdict.status.is_empty() => {
            "the status is empty; give one such as approved or rejected".to_owned()
        }
        None => return Ok(()),
    };
    Err(Error::Argument(fault))
}

fn today() -> String {
    TimeZone::UTC.to_datetime(Timestamp::now()).date().to_string()
}

/// A verdict on a commercial record is commercial.
fn record(snapshot: &Snapshot, key: &str, verdict: &Approval) -> Result<Record> {
    let commercial = snapshot.is_commercial(key).map_err(|e| Error::Response(e.to_string()))?;
    let key = keys::item(Kind::Approval, &format!("{:.32}", hash(&verdict.item)));
    Ok(Record::new(key, verdict.clone()).with_commercial(commercial))
}

/// One library for each owner, so that none learns what you think of another's work.
fn library(owner: &PartnerId) -> String {
    let whole = format!("approvals-{owner}");
    if whole.len() <= 63 { whole } else { format!("{whole:.46}.{:.16}", hash(owner.as_str())) }
}

fn hash(text: &str) -> String {
    Digest::of(text.as_bytes()).to_string()
}

/// Adds a record to whatever is the latest version by then.
async fn add(client: &Client, library: &str, record: &Record, message: &str) -> Result<Version> {
    let mut attempts = 1;
    loop {
        let push = client.push(library).message(message);
        let push = match client.version(library).await {
            Ok(latest) if latest.counts.keys().all(|kind| kind == Kind::Approval.name()) => {
                push.based_on(latest.label)
            }
            Ok(latest) => {
                return Err(Error::Argument(format!(
                    "{} holds more than approvals, and approving would share it; withdraw those \
                     versions, and publish them under another name",
                    latest.library
                )));
            }
            Err(error) if error.is_not_found() => push.expect_new(),
            Err(error) => return Err(error),
        };
        match push.send([record]).await {
            Err(error) if error.reason() == Some(ErrorReason::Stale) && attempts < ATTEMPTS => {
                attempts += 1;
            }
            pushed => return Ok(pushed?.version),
        }
    }
}

/// The grant is commercial, since the library speaks only of the owner's own records.
async fn share(client: &Client, library: &str, owner: &PartnerId) -> Result<()> {
    let grantee = Some(Grantee::Partner(owner.to_string()));
    let is_shared = client.grants(library).await?.iter().any(|grant| {
        grant.grantee == grantee && grant.label.is_empty() && grant.access() == Access::Commercial
    });
    if !is_shared {
        client.share(library, owner.as_str(), Access::Commercial).await?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use keelhub_model::LibraryId;

    use super::*;

    #[test]
    fn owners_with_the_longest_ids_each_have_a_library() {
        let [a, b] = ["a", "b"].map(|end| library(&format!("{end:x>63}").parse().unwrap()));
        assert!(a != b && a.parse::<LibraryId>().is_ok(), "{a}");
    }
}
