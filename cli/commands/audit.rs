//! `keelhub audit`

use anyhow::{Context as _, Result};
use jiff::{Timestamp, tz::Offset};
use keelhub_model::{PartnerId, parse_date};
use keelhub_proto::v1::{Access, AuditEntry, AuditKind};
use keelhub_workflows::text;
use serde_json::{Value, json};

use crate::{
    context::Context,
    output::{self, Table, json},
};

/// List your calls and who read your libraries, newest first; for the operator, administration
#[derive(Debug, clap::Args)]
pub struct Args {
    /// Only entries of this kind
    #[arg(long)]
    kind: Option<Kind>,
    /// Only this partner's calls
    #[arg(long, value_name = "ID")]
    partner: Option<PartnerId>,
    /// Only entries about this library
    #[arg(long, value_name = "LIB", value_parser = super::library)]
    library: Option<String>,
    /// Only from this day in UTC, or from a time such as 2027-03-01T14:30:00Z
    #[arg(long, value_name = "DATE", value_parser = time)]
    since: Option<Timestamp>,
    /// The most entries to list; 0 for all
    #[arg(long, value_name = "N", default_value_t = 100)]
    limit: usize,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum Kind {
    Write,
    Grant,
    Read,
    Refusal,
    Administration,
}

impl Args {
    pub async fn run(self, context: &Context) -> Result<()> {
        let mut audit = context.connect().await?.audit();
        if let Some(kind) = self.kind {
            audit = audit.kind(kind.into());
        }
        if let Some(partner) = self.partner {
            audit = audit.partner(partner);
        }
        if let Some(library) = self.library {
            audit = audit.library(library);
        }
        if let Some(since) = self.since {
            audit = audit.since(since.max(Timestamp::UNIX_EPOCH).into());
        }
        let limit = if self.limit == 0 { usize::MAX } else { self.limit };
        let mut entries = audit.list(limit.saturating_add(1)).await?;
        let has_more = entries.len() > limit;
        entries.truncate(limit);

        if context.json {
            entries.iter().try_for_each(|entry| output::json(&to_json(entry)))?;
        } else if entries.is_empty() {
            output::note("No entry matches.");
        } else {
            table(&entries).print()?;
        }
        if has_more {
            output::note("There are older entries; --limit 0 lists all.");
        }
        Ok(())
    }
}

impl From<Kind> for AuditKind {
    fn from(kind: Kind) -> Self {
        match kind {
            Kind::Write => Self::Write,
            Kind::Grant => Self::Grant,
            Kind::Read => Self::Read,
            Kind::Refusal => Self::Refusal,
            Kind::Administration => Self::Administration,
        }
    }
}

fn time(text: &str) -> Result<Timestamp> {
    let day = || Offset::UTC.to_timestamp(parse_date(text)?.into()).ok();
    let time = text.parse().ok().or_else(day);
    time.context("write a day as 2027-03-01, or a time as 2027-03-01T14:30:00Z")
}

fn table(entries: &[AuditEntry]) -> Table<8> {
    let headings = ["TIME", "PARTNER", "HOLDER", "KIND", "CALL", "ABOUT", "TIMES", "DETAIL"];
    let mut table = Table::new(headings).with_numbers(6);
    for entry in entries {
        let at = if entry.label.is_empty() { "" } else { "@" };
        let reason = reason(entry).map(|reason| text::words(&reason.to_lowercase()));
        let details = [reason.as_deref(), json::given(&entry.detail), access(entry)];
        table.row([
            &text::time(entry.time),
            &json::given(&entry.partner).unwrap_or("not enrolled"),
            &entry.holder,
            &kind(entry),
            &entry.call,
            &format!("{}{at}{}", entry.subject, entry.label),
            &text::number(entry.count),
            &details.into_iter().flatten().collect::<Vec<_>>().join(", "),
        ]);
    }
    table.without_empty_columns()
}

fn to_json(entry: &AuditEntry) -> Value {
    json!({
        "time": json::time(entry.time),
        "kind": kind(entry),
        "call": json::given(&entry.call),
        "partner": json::given(&entry.partner),
        "holder": json::given(&entry.holder),
        "certificate": json::given(&entry.certificate),
        "subject": json::given(&entry.subject),
        "version": json::given(&entry.label),
        "access": access(entry),
        "detail": json::given(&entry.detail),
        "reason": reason(entry),
        "count": entry.count,
    })
}

fn kind(entry: &AuditEntry) -> String {
    entry.kind().as_str_name().trim_start_matches("AUDIT_KIND_").to_lowercase()
}

fn access(entry: &AuditEntry) -> Option<&'static str> {
    Some(entry.access()).filter(|access| *access != Access::Unspecified).map(text::access)
}

fn reason(entry: &AuditEntry) -> Option<&'static str> {
    (entry.kind() == AuditKind::Refusal).then(|| entry.reason().as_reason())
}
