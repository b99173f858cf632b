//! The files that go with an order's steps.

use std::io;

use keelhub_client::{Client, Download};
use keelhub_formats::InputFile;
use keelhub_model::document;
use keelhub_proto::v1::FileInfo;

use crate::{Error, Result};

/// Stores files on the hub, under the names that the user has for them.
pub async fn upload(client: &Client, files: &[InputFile]) -> Result<Vec<FileInfo>> {
    let mut attachments = Vec::new();
    for InputFile { name, path, .. } in files {
        let stored = client.put_file(path).await;
        let FileInfo { size, sha256, .. } =
            stored.map_err(|error| Error::Upload { name: name.clone(), source: error.into() })?;
        attachments.push(FileInfo { size, sha256, ..document::describe(name, io::empty())? });
    }
    Ok(attachments)
}

/// Opens the attachment of this name at `step`, or else at the last step that has one.
pub async fn open(client: &Client, order: &str, name: &str, step: Option<i64>) -> Result<Download> {
    let steps = client.order_steps(order).await?;
    let steps = steps.iter().rev().filter(|it| step.is_none_or(|number| number == it.number));
    let mut files = steps.flat_map(|step| step.attachments.iter().map(|it| (step.number, it)));
    let Some((number, file)) = files.find(|(_, file)| file.file_name == name) else {
        let (order, name) = (order.to_owned(), name.to_owned());
        return Err(Error::NoSuchAttachment { order, name, step });
    };
    Ok(client.attachment(order, number, &file.sha256).await?)
}
