//! `keelhub watch`

use std::{
    fs, io,
    path::{Path, PathBuf},
    time::Duration,
};

use anyhow::{Context as _, Result, anyhow};
use keelhub_client::{Client, Watch};
use keelhub_proto::{
    Kind,
    v1::{Access, Event, EventType, LibraryEvent, OrderEvent, event::Detail},
};
use keelhub_workflows::{Error, order::describe, text};
use serde_json::{Value, json};

use super::diff;
use crate::{
    context::Context,
    output::{self, Table, file, json, order_json},
};

/// Print what is published, shared and unshared, and each step of your orders, as it happens
#[derive(Debug, clap::Args)]
pub struct Args {
    /// Only events of this library; may be repeated
    #[arg(long = "library", value_name = "LIB", value_parser = super::library)]
    libraries: Vec<String>,
    /// Only events that touch this entity, such as product; may be repeated
    #[arg(long = "kind", value_name = "ENTITY", value_parser = kind)]
    kinds: Vec<Kind>,
    /// Where to begin, unless the state file says
    #[arg(
        long,
        value_name = "start|now|CURSOR",
        default_value = "now",
        allow_hyphen_values = true
    )]
    from: String,
    /// Keep the cursor in this file, so that the next run carries on where this one stopped
    #[arg(long, value_name = "FILE")]
    state: Option<PathBuf>,
    /// Stop after this many events
    #[arg(long, value_name = "N")]
    count: Option<u64>,
    /// Show what each published version changed
    #[arg(long)]
    changes: bool,
}

impl Args {
    pub async fn run(self, context: &Context) -> Result<()> {
        let client = context.connect().await?;
        let mut watch = self.open(&client).await?;
        self.save(&watch)?;
        output::note(format!("Watching {}", client.address()));
        let client = client.with_patience(Duration::MAX);
        for _ in 0..self.count.unwrap_or(u64::MAX) {
            let event = watch.next().await?;
            print(&client, &event, context.json, self.changes).await?;
            self.save(&watch)?;
        }
        Ok(())
    }

    async fn open(&self, client: &Client) -> Result<Watch> {
        let mut watch = client.watch().on_outage(|error| {
            output::warn(format!("{error}; the watch carries on when the hub is back"));
        });
        watch = self.libraries.iter().fold(watch, keelhub_client::WatchBuilder::library);
        watch = self.kinds.iter().fold(watch, keelhub_client::WatchBuilder::kind);
        if let Some(path) = &self.state
            && let Some(cursor) = saved_cursor(path)?
        {
            let resumed = watch.after(cursor).open().await;
            return resumed.with_context(|| format!("cannot carry on from {}", path.display()));
        }
        watch = match self.from.as_str() {
            "now" => watch,
            "start" => watch.from_start(),
            cursor => watch.after(cursor),
        };
        Ok(watch.open().await?)
    }

    fn save(&self, watch: &Watch) -> Result<()> {
        let line = format!("{}\n", watch.cursor());
        self.state.as_ref().map_or(Ok(()), |path| file::replace(path, &line))
    }
}

fn kind(name: &str) -> Result<Kind> {
    Kind::from_name(name)
        .ok_or_else(|| anyhow!("expected an entity as `show` lists them, such as product"))
}

fn saved_cursor(path: &Path) -> Result<Option<String>> {
    match fs::read_to_string(path) {
        Ok(text) => Ok(Some(text.trim().to_owned()).filter(|cursor| !cursor.is_empty())),
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        Err(error) => Err(error).with_context(|| format!("cannot read {}", path.display())),
    }
}

/// Prints an event, and if asked what it changed.
pub async fn print(client: &Client, event: &Event, as_json: bool, changes: bool) -> Result<()> {
    let detail = match &event.detail {
        Some(Detail::Library(detail)) => detail,
        Some(Detail::Order(detail)) => return Ok(print_step(event, detail, as_json)?),
        None => {
            output::warn(
                "skipped an event of a type that this keelhub does not know; upgrade to see it",
            );
            return Ok(());
        }
    };
    let mut object = event_json(event, detail);
    if !as_json {
        output::line(format!("{}  {}", text::time(event.time), summary(event, detail)))?;
    }
    if changes && !detail.previous_label.is_empty() {
        match show_changes(client, detail, as_json).await {
            Ok(changes) => object = json::join(object, json!({"changes": changes})),
            Err(error) if error.downcast_ref().is_some_and(Error::is_not_found) => {
                output::warn(format!("the changes can no longer be read: {error}"));
            }
            Err(error) => return Err(error),
        }
    }
    if as_json {
        output::json(&object)?;
    }
    Ok(())
}

fn print_step(event: &Event, detail: &OrderEvent, as_json: bool) -> io::Result<()> {
    if as_json {
        return output::json(&order_json::event(event, detail));
    }
    let mut sentences =
        detail.step.iter().flat_map(|step| describe::sentences(&detail.order, step));
    sentences.try_for_each(|line| output::line(format!("{}  {line}", text::time(event.time))))
}

/// Prints the changes for people, or else returns them.
async fn show_changes(client: &Client, detail: &LibraryEvent, as_json: bool) -> Result<Vec<Value>> {
    let LibraryEvent { library, label, previous_label, .. } = detail;
    let [before, after] = [previous_label, label].map(|label| format!("{library}@{label}"));
    if as_json {
        let mut diff = client.diff(before, after).await.map_err(Error::Hub)?;
        return diff.collect().await.map_err(Error::Hub)?.iter().map(json::change).collect();
    }
    let (_, differences) = keelhub_workflows::diff::of(client, before, after).await?;
    diff::print(&differences, Table::indented())?;
    Ok(Vec::new())
}

fn type_name(event: &Event) -> String {
    event.r#type().as_str_name().trim_start_matches("EVENT_TYPE_").to_lowercase()
}

fn summary(event: &Event, detail: &LibraryEvent) -> String {
    let mut parts = vec![format!("{} {}@{}", type_name(event), detail.library, detail.label)];
    if let Some(grant) = &detail.grant {
        parts.push(format!(" with {}", text::grantee(grant)));
    }
    if detail.withdrawn {
        parts.push(format!(" (withdrawn){}", text::latest(&detail.latest_label)));
    }
    if event.r#type() == EventType::Unshared && detail.remaining_access() != Access::Unspecified {
        parts.push(format!(" ({} access remains)", text::access(detail.remaining_access())));
    }
    if let Some(version) = &detail.version {
        parts.push(format!(": {}", text::contents(&version.counts, version.record_count)));
        if !version.message.is_empty() {
            parts.push(format!(", \"{}\"", version.message));
        }
    }
    parts.concat()
}

fn event_json(event: &Event, detail: &LibraryEvent) -> Value {
    let mut object = json!({
        "cursor": event.cursor,
        "type": type_name(event),
        "library": detail.library,
        "version": detail.label,
        "time": json::time(event.time),
        "kinds": event.kinds,
        "previous": Some(&detail.previous_label).filter(|label| !label.is_empty()),
    });
    if let Some(grant) = &detail.grant {
        object = json::join(object, json!({"grant": json::grant(grant)}));
    }
    let state = match &detail.version {
        Some(version) => json::version(version),
        None => json!({
            "access": text::access(detail.remaining_access()),
            "withdrawn": detail.withdrawn,
            "latest": json::given(&detail.latest_label),
        }),
    };
    json::join(object, state)
}
