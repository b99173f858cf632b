//! Partners and their certificates.

use std::fmt::Display;

use jiff::Timestamp;
use keelhub_proto::v1::{
    AddPartnerRequest, Authorities, ListPartnersRequest, Partner, RevokePartnerRequest, Role,
    WhoAmIRequest,
};

use crate::{
    Client, Error, Profile, Result,
    certificates::{Application, KeySource},
    libraries::PAGE_SIZE,
    retry::request_id,
};

/// Who the hub takes you for.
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

/// A partner and a new way in for it.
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
    /// Asks who the hub takes you for.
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

    /// Every partner, by id. For the operator.
    pub async fn partners(&self) -> Result<Vec<Partner>> {
        let mut request = ListPartnersRequest { page_size: PAGE_SIZE, page_token: String::new() };
        let mut partners = Vec::new();
        loop {
            let list = |r| async { self.partner_service().list_partners(r).await };
            let page = self.call(request.clone(), list).await?;
            partners.extend(page.partners);
            if page.next_page_token.is_empty() {
                return Ok(partners);
            }
            request.page_token = page.next_page_token;
        }
    }

    /// Revokes all of a partner's certificates. For the operator.
    pub async fn revoke_partner(&self, id: impl Display) -> Result<Partner> {
        self.revoke(id.to_string(), String::new()).await
    }

    /// Revokes one of a partner's certificates. For the operator.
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
    /// Sets the name for people. Without this, it is the id.
    pub fn name(mut self, name: impl Into<String>) -> Self {
        self.request.name = name.into();
        self
    }

    /// Names the person or system that will hold the key. Without this, it is the partner.
    pub fn holder(mut self, holder: impl Into<String>) -> Self {
        self.request.holder = holder.into();
        self
    }

    /// Certifies the partner's own key, from a PKCS #10 request in PEM form. The profile then has
    /// no key. Without this, a P-256 key is made here; the hub never sees it.
    pub fn csr(self, pem: impl Into<String>) -> Self {
        Self { source: KeySource::Request(pem.into()), ..self }
    }

    /// Registers a certificate from an authority that the hub trusts, in PEM form with any
    /// intermediates after it. The profile then has no key.
    pub fn certificate(self, pem: impl Into<String>) -> Self {
        Self { source: KeySource::Certificate(pem.into()), ..self }
    }

    /// Enrols the partner.
    pub async fn send(self) -> Result<Enrolled> {
        let Application { csr, certificate, key } = self.source.apply()?;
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
