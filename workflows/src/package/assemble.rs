//! From the hub's answers to a signed zip.

use std::{collections::HashMap, io::Write};

use keelhub_client::{Client, Download, Package, Profile};
use keelhub_formats::{
    Format, Warning,
    package::{
        ATTESTATION, ATTESTATION_SIGNATURE, CA_CERTIFICATE, Contents, Document, HUB_CERTIFICATE,
        Manifest, PARTNER_CERTIFICATE, Writer,
    },
};
use keelhub_model::{
    Reference,
    package::{Statement, certificates_only, records_digest},
};
use keelhub_proto::v1::{ErrorReason, PackageView};

use super::signature::sign;
use crate::{Error, Result};

/// A package that has been written.
#[derive(Debug)]
pub struct Assembled {
    /// What it holds.
    pub manifest: Manifest,
    /// Warnings of what the STEP file leaves out.
    pub warnings: Vec<Warning>,
}

/// Writes a package from [`Client::package`] as a zip, with its documents and its report.
///
/// `profile` is the one that `client` connected with, and signs. Documents pass through a piece at
/// a time. After an error, the partial zip in `out` does not verify. `step` is a further format for the
/// records, and whether to write it strictly.
pub async fn assemble(
    client: &Client,
    profile: &Profile,
    package: Package,
    step: Option<(Format, bool)>,
    out: impl Write,
) -> Result<Assembled> {
    let attestation = package.attestation;
    let Statement::Package(issue) =
        serde_json::from_slice(&attestation.statement).map_err(|error| {
            Error::Attestation(format!("the hub's attestation cannot be read ({error})"))
        })?;
    if records_digest(&package.records).to_string() != issue.records_digest {
        return Err(Error::Attestation("the records are not those that the hub signed for".into()));
    }
    // By its label, so that a push in the meantime changes nothing.
    let version = issue.subject.version.to_string();
    let compliance = match package.view {
        PackageView::AsDesigned => client.check(&version).technical_only(true).list().await?.items,
        PackageView::AsSpecified | PackageView::Unspecified => Vec::new(),
    };
    let withheld = package.withheld.into_iter().collect();
    let mut contents = Contents::new(issue, package.records, withheld, compliance)?;

    let mut zip = Writer::new(out);
    let mut paths = HashMap::<String, String>::new();
    for document in &mut contents.documents {
        let Some(hash) = document.sha256.clone() else { continue };
        if !paths.contains_key(&hash)
            && let Some(download) = open(client, &version, document).await?
        {
            paths.insert(hash.clone(), add(&mut zip, document, download).await?);
        }
        document.path = paths.get(&hash).cloned();
    }

    let warnings = match step {
        Some((format, strict)) => zip.add_step(&contents, format, strict)?.warnings,
        None => Vec::new(),
    };
    zip.add(ATTESTATION, &attestation.statement)?;
    zip.add(ATTESTATION_SIGNATURE, &attestation.signature)?;
    for (name, pem) in [
        (HUB_CERTIFICATE, &attestation.certificate),
        (PARTNER_CERTIFICATE, &profile.certificate),
        (CA_CERTIFICATE, &profile.ca),
    ] {
        zip.add(name, certificates_only(pem).as_bytes())?;
    }
    let manifest = zip.finish(&contents, |manifest| sign(&profile.key, manifest))?;
    Ok(Assembled { manifest, warnings })
}

/// The content of a document, unless the hub has none.
async fn open(client: &Client, home: &str, document: &Document) -> Result<Option<Download>> {
    let opened = match Reference::parse(&document.key)? {
        Reference::Foreign { version, key } => client.document(version, key).await,
        Reference::Local(key) => client.document(home, key).await,
    };
    match opened {
        Ok(download) => Ok(Some(download)),
        Err(error) if error.reason() == Some(ErrorReason::NotFound) => Ok(None),
        Err(error) => Err(error.into()),
    }
}

async fn add(
    zip: &mut Writer<impl Write>,
    document: &Document,
    mut download: Download,
) -> Result<String> {
    let mut entry = zip.document(document)?;
    while let Some(piece) = download.next().await? {
        entry.write_all(&piece)?;
    }
    Ok(entry.finish())
}
