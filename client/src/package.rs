//! Self-contained views of a version.

use std::fmt::Display;

use keelhub_model::RawRecord;
use keelhub_proto::v1::{Attestation, PackageView, PullPackageRequest, Version};

use crate::{Client, Error, Result, client::version_name, pull};

/// A view of a version, with the records that it needs from other versions and nothing commercial.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Package {
    /// The version, as a technical reader sees it.
    pub version: Version,
    /// The view that selected the records.
    pub view: PackageView,
    /// The other versions from which records were copied.
    pub sources: Vec<Version>,
    /// The references that you may not follow.
    pub withheld: Vec<String>,
    /// The records. One that was copied from another version has its full reference as its key.
    pub records: Vec<RawRecord>,
    /// The hub's signed statement of the package's contents.
    pub attestation: Attestation,
}

impl Client {
    /// Pulls a package of a version, which is named as for [`Self::pull`].
    ///
    /// It is held in memory, without the content of its documents: [`Self::document`] downloads a
    /// document.
    ///
    /// ```no_run
    /// use keelhub_client::v1::PackageView;
    ///
    /// # async fn owner(client: keelhub_client::Client) -> keelhub_client::Result<()> {
    /// let package = client.package("example-yard/ship", PackageView::AsSpecified).await?;
    /// println!("{} records, {} withheld", package.records.len(), package.withheld.len());
    /// # Ok(())
    /// # }
    /// ```
    pub async fn package(&self, version: impl Display, view: PackageView) -> Result<Package> {
        self.system_package(version, view, "").await
    }

    /// As [`Self::package`], for the one system or element of a breakdown with this id or name.
    pub async fn system_package(
        &self,
        version: impl Display,
        view: PackageView,
        system: impl Into<String>,
    ) -> Result<Package> {
        let (version, system) = (Some(version_name(version)?), system.into());
        let request = PullPackageRequest { version, view: view.into(), system };
        self.retry(|| self.pull_package(request.clone())).await
    }

    async fn pull_package(&self, request: PullPackageRequest) -> Result<Package> {
        let view = request.view();
        let response = self.library_service().pull_package(request).await;
        let mut messages = response.map_err(|status| self.error(status))?.into_inner();
        let (mut version, mut attestation) = (None, None);
        let (mut sources, mut withheld, mut records) = (Vec::new(), Vec::new(), Vec::new());
        while let Some(message) = messages.message().await.map_err(|status| self.error(status))? {
            version = version.or(message.version);
            attestation = attestation.or(message.attestation);
            sources.extend(message.sources);
            withheld.extend(message.withheld);
            records.extend(pull::parse(message.batch.unwrap_or_default().records)?);
        }
        let version = version.ok_or_else(|| Error::missing("the version"))?;
        let attestation = attestation.ok_or_else(|| Error::missing("the attestation"))?;
        Ok(Package { version, view, sources, withheld, records, attestation })
    }
}
