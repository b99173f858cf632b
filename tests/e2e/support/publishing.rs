//! Publishing files as the commands and the pages do.

use std::fs;

use keelhub_client::Client;
use keelhub_formats::{ImportOptions, InputFile};
use keelhub_workflows::{
    Result,
    import::Import,
    progress::Silent,
    publish::{Publication, Published},
};

use crate::harness::Hub;

/// An import of one file, which is written to the hub's scratch folder.
pub fn file(hub: &Hub, name: &str, content: &str, set: impl FnOnce(&mut ImportOptions)) -> Import {
    fs::write(hub.path(name), content).unwrap();
    let mut import = Import { files: vec![InputFile::at(hub.path(name))], ..Import::default() };
    set(&mut import.options);
    import
}

/// The publication of a whole version of `library`.
pub fn whole(library: &str) -> Publication {
    Publication { library: library.to_owned(), ..Publication::default() }
}

pub async fn publish(client: &Client, terms: &Publication, import: Import) -> Result<Published> {
    terms.run(client, import, &Silent).await.outcome
}

/// The names of the properties that a technical reader of a version sees, in lower case.
pub async fn shown(client: &Client, version: &str) -> Vec<String> {
    let technical = client.exposure(version).await.unwrap().technical;
    technical.iter().map(|property| property.name.to_lowercase()).collect()
}
