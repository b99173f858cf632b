//! How a cell names a record: by its id, or in another library as `owner/id@label:ID`.

use keelhub_model::{Reference, VersionId, keys};
use keelhub_proto::Kind;

/// The version and the id in a cell. An id of any other shape has no version.
pub(crate) fn split(cell: &str) -> Result<(Option<VersionId>, &str), String> {
    let is_version = |text: &str| text.split_once('@').is_some_and(|(name, _)| name.contains('/'));
    let Some((version, id)) = cell.split_once(':').filter(|(version, _)| is_version(version))
    else {
        return Ok((None, cell));
    };
    let version = version.trim().parse::<VersionId>().map_err(|error| error.to_string())?;
    match id.trim() {
        "" => Err("the id is missing after the colon; write owner/id@label:ID".to_owned()),
        id => Ok((Some(version), id)),
    }
}

/// The reference to the item that a cell names. `//owner/id@label/key` names one by any key.
pub(crate) fn parse(kind: Kind, cell: &str) -> Result<String, String> {
    if cell.starts_with("//") {
        return Reference::parse(cell).map(|_| cell.to_owned()).map_err(|error| error.to_string());
    }
    let (version, id) = split(cell)?;
    let key = keys::item(kind, id);
    Ok(version.map(|version| version.reference(&key)).unwrap_or(key))
}

/// The shortest cell that [`parse`] reads as this reference to another library.
pub(crate) fn cell(kind: Kind, reference: &str) -> String {
    let Ok(Reference::Foreign { version, key }) = Reference::parse(reference) else {
        return reference.to_owned();
    };
    let id = key.split_once('/').map_or(key, |(_, id)| id);
    let short =
        format!("{version}:{}", id.replace("%2F", "/").replace("%23", "#").replace("%25", "%"));
    if parse(kind, &short).is_ok_and(|read| read == reference) { short } else { reference.into() }
}

/// Whether a document is a link, not a file.
pub(crate) fn is_url(document: &str) -> bool {
    let is_scheme = |scheme: &str| {
        ["http", "https", "ftp", "ftps"].iter().any(|known| known.eq_ignore_ascii_case(scheme))
    };
    document.split_once("://").is_some_and(|(scheme, _)| is_scheme(scheme))
}
