//! Reading single records and data sheets.

use std::{fmt::Display, io};

use keelhub_model::{
    RawRecord, Snapshot, SnapshotBuilder,
    item::{self, Found},
};
use keelhub_proto::{
    RecordBatch,
    v1::{ErrorReason, GetItemRequest, GetRecordsRequest, Version, VersionName},
};
use tokio::task::spawn_blocking;

use crate::{Client, Error, Result, client::version_name, pull, resume::name_of};

/// How many keys one call asks for: few enough that their pages are within the hub's limit.
const KEYS_PER_CALL: usize = 250;

/// All that a version says about the items with one id.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct DataSheet {
    /// The version.
    pub version: Version,
    /// The items: several if variants share the id, and none if you see no such item.
    pub items: Vec<RawRecord>,
    /// The items with their relations and properties, the records of the version that those refer
    /// to, and the groups above each group.
    pub records: Snapshot,
}

impl Client {
    /// Reads the records with these keys from a version, which is named as for [`Self::pull`]. A key
    /// is left out if the version lacks it, or if you may not read its record.
    ///
    /// ```no_run
    /// # async fn yard(client: keelhub_client::Client) -> Result<(), Box<dyn std::error::Error>> {
    /// let (_, found) = client.records("example-pumps/catalog", ["product/BP-350"]).await?;
    /// println!("{:?}", found.get("product/BP-350")?);
    /// # Ok(())
    /// # }
    /// ```
    pub async fn records(
        &self,
        version: impl Display,
        keys: impl IntoIterator<Item = impl Into<String>>,
    ) -> Result<(Version, Snapshot)> {
        let mut keys: Vec<_> = keys.into_iter().map(Into::into).collect();
        keys.sort_unstable();
        let (version, found) = match self.get_records(version_name(&version)?, &keys).await {
            Err(error) if needs_pages(&error) => {
                self.look_up(version, |records| item::with_keys(records, keys)).await?
            }
            answer => answer?,
        };
        Ok((version, snapshot(found)?))
    }

    /// Reads the data sheet of the product, specification or other item with this id. If no item has
    /// the id, it is taken as a key.
    ///
    /// ```no_run
    /// # async fn yard(client: keelhub_client::Client) -> Result<(), Box<dyn std::error::Error>> {
    /// let sheet = client.item("example-pumps/catalog", "BP-350").await?;
    /// for record in sheet.records.records() {
    ///     println!("{}", record?.to_json());
    /// }
    /// # Ok(())
    /// # }
    /// ```
    pub async fn item(&self, version: impl Display, id: impl Into<String>) -> Result<DataSheet> {
        let id = id.into();
        let (version, (items, found)) = match self.get_item(version_name(&version)?, &id).await {
            Err(error) if needs_pages(&error) => {
                let read = move |records: &Snapshot| {
                    let items = item::named(records, &id)?;
                    item::data_sheet(records, &items).map(|found| (items, found))
                };
                self.look_up(version, read).await?
            }
            answer => answer?,
        };
        Ok(DataSheet { version, items, records: snapshot(found)? })
    }

    async fn get_records(
        &self,
        mut name: VersionName,
        keys: &[String],
    ) -> Result<(Version, Found)> {
        let (mut chunks, mut found) = (keys.chunks(KEYS_PER_CALL), Found::new());
        loop {
            let keys = chunks.next().unwrap_or_default().to_vec();
            let request = GetRecordsRequest { version: Some(name), keys };
            let answer = self
                .call(request, |r| async { self.library_service().get_records(r).await })
                .await?;
            let version = answer.version.ok_or_else(|| Error::missing("the version"))?;
            found.extend(parse([answer.technical, answer.commercial])?);
            if chunks.len() == 0 {
                return Ok((version, found));
            }
            name = name_of(&version);
        }
    }

    async fn get_item(
        &self,
        name: VersionName,
        id: &str,
    ) -> Result<(Version, (Vec<RawRecord>, Found))> {
        let request = GetItemRequest { version: Some(name), id: id.to_owned() };
        let answer =
            self.call(request, |r| async { self.library_service().get_item(r).await }).await?;
        let version = answer.version.ok_or_else(|| Error::missing("the version"))?;
        let found = parse([answer.technical, answer.commercial])?;
        let items = answer.items.iter().map(|key| found.get(key).map(|(item, _)| item.clone()));
        let items = items.collect::<Option<_>>().ok_or_else(|| Error::missing("an item"))?;
        Ok((version, (items, found)))
    }

    /// Answers a question here, from the pages that it needs.
    async fn look_up<T: Send + 'static>(
        &self,
        version: impl Display,
        read: impl FnOnce(&Snapshot) -> io::Result<T> + Send + 'static,
    ) -> Result<(Version, T)> {
        let (version, records) = self.pull(version).on_demand().await?;
        let answer = spawn_blocking(move || read(&records)).await.map_err(Error::unusable)?;
        Ok((version, answer.map_err(|error| error.downcast().unwrap_or_else(Error::unusable))?))
    }
}

/// Whether the hub leaves a lookup to its caller, because it is too large or the hub too old.
fn needs_pages(error: &Error) -> bool {
    error.is_unknown_call() || error.reason() == Some(ErrorReason::LimitExceeded)
}

/// The records of a technical and a commercial batch.
fn parse(batches: [Option<RecordBatch>; 2]) -> Result<Found> {
    let mut found = Found::new();
    for (batch, commercial) in batches.into_iter().zip([false, true]) {
        let records = pull::parse(batch.unwrap_or_default().records)?;
        found.extend(records.into_iter().map(|it| (it.key().to_owned(), (it, commercial))));
    }
    Ok(found)
}

fn snapshot(found: Found) -> Result<Snapshot> {
    let mut builder = SnapshotBuilder::new();
    let pushed = found.into_values().try_for_each(|(it, commercial)| builder.push(it, commercial));
    pushed.and_then(|()| builder.finish()).map_err(Error::unusable)
}
