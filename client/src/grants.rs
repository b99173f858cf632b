//! Deciding who may read your libraries.

use std::fmt::Display;

use keelhub_proto::v1::{
    Access, ExposedProperty, GetExposureRequest, GetExposureResponse, Grant, ListGrantsRequest,
    ShareRequest, ShareResponse, UnshareRequest, UnshareResponse, WithdrawRequest,
    WithdrawResponse, grant::Grantee,
};

use crate::{Client, Error, Result, client::version_name, retry::request_id};

/// Who a grant is for. A partner's id converts to this.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Audience {
    /// One partner, by id.
    Partner(String),
    /// Every partner, present and future.
    All,
}

impl From<&str> for Audience {
    fn from(partner: &str) -> Self {
        Self::Partner(partner.to_owned())
    }
}

/// The properties of a version by name, each with a sample value.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Exposure {
    /// Those that every reader sees.
    pub technical: Vec<ExposedProperty>,
    /// Those that only a commercial reader sees.
    pub commercial: Vec<ExposedProperty>,
    /// Whether the lists may lack some, since the version has too many names or records.
    pub truncated: bool,
}

impl Client {
    /// The properties that sharing a version of one of your libraries exposes.
    pub async fn exposure(&self, version: impl Display) -> Result<Exposure> {
        let request = GetExposureRequest { version: Some(version_name(version)?) };
        let GetExposureResponse { technical, commercial, truncated } =
            self.call(request, |r| async { self.library_service().get_exposure(r).await }).await?;
        Ok(Exposure { technical, commercial, truncated })
    }

    /// Lets others read every version of `library`, or just one if it is written `library@label`.
    ///
    /// This replaces an earlier grant for the same audience and label. The response lists the
    /// `properties` that the grant exposes.
    ///
    /// ```no_run
    /// use keelhub_client::{Audience, v1::Access};
    ///
    /// # async fn supplier(client: keelhub_client::Client) -> keelhub_client::Result<()> {
    /// client.share("catalog", Audience::All, Access::Technical).await?;
    /// client.share("catalog@2", "example-yard", Access::Commercial).await?;
    /// # Ok(())
    /// # }
    /// ```
    pub async fn share(
        &self,
        library: impl Display,
        with: impl Into<Audience>,
        access: Access,
    ) -> Result<ShareResponse> {
        let grant = Some(grant(library, with.into(), access)?);
        let request = ShareRequest { grant, request_id: request_id() };
        self.call(request, |r| async { self.library_service().share(r).await }).await
    }

    /// Takes away the audience's grant for `library@label`, or all its grants for `library`.
    ///
    /// The response's `remaining` lists other grants by which the same partners can still read.
    pub async fn unshare(
        &self,
        library: impl Display,
        with: impl Into<Audience>,
    ) -> Result<UnshareResponse> {
        let grant = Some(grant(library, with.into(), Access::Unspecified)?);
        let request = UnshareRequest { grant, request_id: request_id() };
        self.call(request, |r| async { self.library_service().unshare(r).await }).await
    }

    /// Takes `library@label` back for good: others no longer see it, and `latest` skips it.
    pub async fn withdraw(&self, version: impl Display) -> Result<WithdrawResponse> {
        let request =
            WithdrawRequest { version: Some(version_name(version)?), request_id: request_id() };
        self.call(request, |r| async { self.library_service().withdraw(r).await }).await
    }

    /// The grants of one of your libraries.
    pub async fn grants(&self, library: impl Display) -> Result<Vec<Grant>> {
        let request = ListGrantsRequest { library: library.to_string(), ..Default::default() };
        let all = self.list(request, |r| async { self.library_service().list_grants(r).await });
        Ok(all.await?.grants)
    }
}

/// In a grant, no label means every version and `latest` means one, so the label is sent as
/// written.
fn grant(library: impl Display, audience: Audience, access: Access) -> Result<Grant> {
    let text = library.to_string();
    let (library, label) = match text.split_once('@') {
        Some((_, "")) => {
            return Err(Error::Argument(format!("{text:?} lacks a label after the @")));
        }
        Some(parts) => parts,
        None => (text.as_str(), ""),
    };
    let grantee = Some(match audience {
        Audience::Partner(id) => Grantee::Partner(id),
        Audience::All => Grantee::All(true),
    });
    Ok(Grant { library: library.into(), label: label.into(), grantee, access: access.into() })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_bare_library_shares_every_version() {
        let label = |text| grant(text, Audience::All, Access::Technical).map(|grant| grant.label);
        assert_eq!(label("catalog").unwrap(), "");
        assert_eq!(label("catalog@latest").unwrap(), "latest");
        assert!(label("catalog@").is_err());
    }
}
