//! Partners and their certificates.

use std::fmt::Display;

use jiff::Timestamp;
use keelhub_proto::v1::{
    AddCertificateRequest, AddPartnerRequest, Authorities, ListPartnersRequest, Partner,
    RevokePartnerRequest, Role, WhoAmIRequest,
};

use crate::{
    Client, Error, Profile, Result,
    certificates::{KeyMaterial, KeySource},
    retry::request_id,
};

/// Your identity, as the hub knows it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Identity {
    /// Your organisation, with every certificate in its name.
    pub partner: Partner,
    /// The fingerprint of the certificate that you are using.
    pub fingerprint: String,
    /// The hub's present authorities, for [`Profile::with_authorities`].
    pub authorities: Authorities,
    /// When the hub's own certificate runs out.
    pub hub_expires: Option<Timestamp>,
}

/// A partner, and the profile for its new certificate.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Enrolled {
    /// The partner.
    pub partner: Partner,
    /// Its profile, which holds the only copy of a generated key.
    pub profile: Profile,
}

/// An enrolment that has not been sent.
#[derive(Debug)]
#[must_use = "nobody is enrolled until `send` is awaited"]
pub struct AddPartnerBuilder {
    client: Client,
    request: AddPartnerRequest,
    source: KeySource,
}

impl Client {
    /// Asks the hub which partner your certificate belongs to.
    pub async fn whoami(&self) -> Result<Identity> {
        let ask = |r| async move { self.partner_service().who_am_i(r).await };
        let response = self.call(WhoAmIRequest {}, ask).await?;
        let partner = response.partner.ok_or_else(|| Error::missing("the partner"))?;
        let authorities = response.authorities.ok_or_else(|| Error::missing("the authorities"))?;
        let hub_expires =
            response.hub_expire_time.and_then(|time| Timestamp::from_second(time.seconds).ok());
        Ok(Identity { partner, fingerprint: response.fingerprint, authorities, hub_expires })
    }

    /// Begins to enrol a partner. For the operator.
    ///
    /// An id is given out once, so reserve the profile's file first:
    ///
    /// ```no_run
    /// use keelhub_client::{ProfileFile, v1::Role};
    ///
    /// # async fn operator(client: keelhub_client::Client) -> keelhub_client::Result<()> {
    /// let file = ProfileFile::create("example-yard.toml")?;
    /// let enrolled = client.add_partner("example-yard", [Role::Yard]).send().await?;
    /// file.write(&enrolled.profile)?;
    /// # Ok(())
    /// # }
    /// ```
    pub fn add_partner(
        &self,
        id: impl Display,
        roles: impl IntoIterator<Item = Role>,
    ) -> AddPartnerBuilder {
        let request = AddPartnerRequest {
            id: id.to_string(),
            roles: roles.into_iter().map(Into::into).collect(),
            request_id: request_id(),
            ..AddPartnerRequest::default()
        };
        AddPartnerBuilder { client: self.clone(), request, source: KeySource::Fresh }
    }

    /// Gives a partner a further certificate, for the person or system `holder`. This also lets a
    /// revoked partner back in. For the operator.
    pub async fn add_certificate(
        &self,
        id: impl Display,
        holder: impl Into<String>,
        source: KeySource,
    ) -> Result<Enrolled> {
        let KeyMaterial { csr, certificate, key } = source.into_material()?;
        let (id, holder) = (id.to_string(), holder.into());
        let request =
            AddCertificateRequest { id, holder, csr, certificate, request_id: request_id() };
        let add = |r| async { self.partner_service().add_certificate(r).await };
        let response = self.call(request, add).await?;
        Ok(Enrolled {
            partner: response.partner.ok_or_else(|| Error::missing("the partner"))?,
            profile: self.profile(response.certificate, key, response.authorities)?,
        })
    }

    /// Every partner, by id. For the operator.
    pub async fn partners(&self) -> Result<Vec<Partner>> {
        let list = |r| async { self.partner_service().list_partners(r).await };
        Ok(self.list(ListPartnersRequest::default(), list).await?.partners)
    }

    /// Revokes all of a partner's certificates, which ends its open streams. Its published versions
    /// stay. For the operator.
    pub async fn revoke_partner(&self, id: impl Display) -> Result<Partner> {
        self.revoke(id.to_string(), String::new()).await
    }

    /// Revokes one of a partner's certificates, but not those renewed from it. For the operator.
    pub async fn revoke_certificate(&self, id: impl Display, fingerprint: &str) -> Result<Partner> {
        if fingerprint.is_empty() {
            return Err(Error::Argument("the certificate's fingerprint is empty".into()));
        }
        self.revoke(id.to_string(), fingerprint.to_owned()).await
    }

    async fn revoke(&self, id: String, fingerprint: String) -> Result<Partner> {
        let request = RevokePartnerRequest { id, fingerprint, request_id: request_id() };
        let revoke = |r| async { self.partner_service().revoke_partner(r).await };
        self.call(request, revoke).await?.partner.ok_or_else(|| Error::missing("the partner"))
    }
}

impl AddPartnerBuilder {
    /// Sets the partner's display name. Without this, it is the id.
    pub fn name(mut self, name: impl Into<String>) -> Self {
        self.request.name = name.into();
        self
    }

    /// Names the person or system that will hold the key. Without this, it is the partner.
    pub fn holder(mut self, holder: impl Into<String>) -> Self {
        self.request.holder = holder.into();
        self
    }

    /// Says where the partner's key comes from. Without this, a fresh one is made here.
    pub fn key_source(self, source: KeySource) -> Self {
        Self { source, ..self }
    }

    /// Enrols the partner. An id that was ever in use is refused as `AlreadyExists`.
    pub async fn send(self) -> Result<Enrolled> {
        let KeyMaterial { csr, certificate, key } = self.source.into_material()?;
        let client = &self.client;
        let add = |r| async { client.partner_service().add_partner(r).await };
        let response =
            client.call(AddPartnerRequest { csr, certificate, ..self.request }, add).await?;
        Ok(Enrolled {
            partner: response.partner.ok_or_else(|| Error::missing("the partner"))?,
            profile: client.profile(response.certificate, key, response.authorities)?,
        })
    }
}
