//! `keelhub.v1.PartnerService`.

use std::{
    collections::{HashMap, HashSet},
    iter::successors,
};

use keelhub_model::{Digest, PartnerId};
use keelhub_proto::v1::{
    AddCertificateRequest, AddCertificateResponse, AddPartnerRequest, AddPartnerResponse,
    Authorities, ListPartnersRequest, ListPartnersResponse, RenewCertificateRequest,
    RenewCertificateResponse, RetireCertificatesRequest, RetireCertificatesResponse,
    RevokePartnerRequest, RevokePartnerResponse, Role, WhoAmIRequest, WhoAmIResponse,
    partner_service_server::PartnerService,
};
use tonic::{Request, Response};

use super::{
    Api, Reply, check_length, check_line,
    paging::{self, Pagination},
};
use crate::{
    audit,
    caller::Caller,
    clock,
    error::{Result, refused},
    pki,
    store::{
        IdempotencyKey,
        partners::{self, Lineage, NewCertificate},
        usage,
    },
};

const MAX_NAME_BYTES: usize = 200;
const MAX_PEM_BYTES: usize = 32 << 10;

#[tonic::async_trait]
impl PartnerService for Api {
    async fn who_am_i(&self, request: Request<WhoAmIRequest>) -> Reply<WhoAmIResponse> {
        let caller = Caller::of(&request)?;
        let partner = partners::get(&mut self.store.read().await?, &caller.partner).await?;
        let keys = self.keyring.current();
        Ok(Response::new(WhoAmIResponse {
            partner: Some(partner),
            fingerprint: caller.fingerprint.to_string(),
            authorities: Some(keys.authorities.clone()),
            hub_expire_time: Some(clock::timestamp(keys.hub.expires_at)),
        }))
    }

    async fn add_partner(&self, request: Request<AddPartnerRequest>) -> Reply<AddPartnerResponse> {
        let operator = Caller::operator(&request)?;
        Ok(Response::new(self.enrol(&operator, request.into_inner()).await?))
    }

    async fn list_partners(
        &self,
        request: Request<ListPartnersRequest>,
    ) -> Reply<ListPartnersResponse> {
        Caller::operator(&request)?;
        let request = request.into_inner();
        let pagination =
            Pagination::new("partners".to_owned(), request.page_size, &request.page_token)?;
        let found = partners::list(
            &mut self.store.read().await?,
            &pagination.after.name,
            pagination.limit(),
            paging::MAX_BYTES,
        )
        .await?;
        let (partners, next_page_token) =
            pagination.cut(&found, Clone::clone, |p| (p.id.clone(), 0));
        Ok(Response::new(ListPartnersResponse { partners, next_page_token }))
    }

    async fn revoke_partner(
        &self,
        request: Request<RevokePartnerRequest>,
    ) -> Reply<RevokePartnerResponse> {
        let operator = Caller::operator(&request)?;
        Ok(Response::new(self.revoke(&operator, request.into_inner()).await?))
    }

    async fn add_certificate(
        &self,
        request: Request<AddCertificateRequest>,
    ) -> Reply<AddCertificateResponse> {
        let operator = Caller::operator(&request)?;
        Ok(Response::new(self.certify(&operator, request.into_inner()).await?))
    }

    async fn renew_certificate(
        &self,
        request: Request<RenewCertificateRequest>,
    ) -> Reply<RenewCertificateResponse> {
        let caller = Caller::of(&request)?;
        Ok(Response::new(self.renew(&caller, request.into_inner()).await?))
    }

    async fn retire_certificates(
        &self,
        request: Request<RetireCertificatesRequest>,
    ) -> Reply<RetireCertificatesResponse> {
        let caller = Caller::of(&request)?;
        Ok(Response::new(self.retire(&caller).await?))
    }
}

impl Api {
    async fn enrol(
        &self,
        operator: &Caller,
        request: AddPartnerRequest,
    ) -> Result<AddPartnerResponse> {
        let idempotency_key = IdempotencyKey::new(operator, &request.request_id, &request)?;
        let id: PartnerId = request.id.parse()?;
        audit::about(&id, None);
        if [PartnerId::STD, PartnerId::OPERATOR].contains(&id.as_str()) {
            return Err(refused!(InvalidRequest, "the id {id} is reserved; choose another"));
        }
        let roles = roles(&request.roles)?;
        let name = if request.name.is_empty() { request.id } else { request.name };
        let holder = if request.holder.is_empty() { &name } else { &request.holder };
        check_line("name", &name, MAX_NAME_BYTES)?;
        let (issued, authorities) = self.issue(&id, holder, &request.csr, &request.certificate)?;

        let write = self.store.write_idempotent(idempotency_key, move |tx| {
            Box::pin(async move {
                partners::add(tx, &id, &name, &roles, &issued).await?;
                let partner = Some(partners::get(tx.connection(), &id).await?);
                Ok(AddPartnerResponse { partner, certificate: issued.pem, authorities })
            })
        });
        write.await
    }

    async fn certify(
        &self,
        operator: &Caller,
        request: AddCertificateRequest,
    ) -> Result<AddCertificateResponse> {
        let idempotency_key = IdempotencyKey::new(operator, &request.request_id, &request)?;
        let AddCertificateRequest { id, holder, csr, certificate, .. } = request;
        let id: PartnerId = id.parse()?;
        audit::about(&id, None);
        if id.as_str() == PartnerId::STD {
            return Err(refused!(InvalidRequest, "the id {id} is reserved; nobody holds its key"));
        }
        if holder.trim().is_empty() {
            return Err(refused!(InvalidRequest, "name the person or system that holds the key"));
        }
        let (issued, authorities) = self.issue(&id, &holder, &csr, &certificate)?;

        let write = self.store.write_idempotent(idempotency_key, move |tx| {
            Box::pin(async move {
                partners::find(tx.connection(), &id).await?;
                partners::add_certificate(tx, &id, &issued).await?;
                let partner = Some(partners::get(tx.connection(), &id).await?);
                Ok(AddCertificateResponse { partner, certificate: issued.pem, authorities })
            })
        });
        write.await
    }

    async fn renew(
        &self,
        caller: &Caller,
        request: RenewCertificateRequest,
    ) -> Result<RenewCertificateResponse> {
        let idempotency_key = IdempotencyKey::new(caller, &request.request_id, &request)?;
        let (id, old) = (caller.partner.clone(), caller.fingerprint);
        audit::about(&id, None);
        partners::check_renewal(&mut self.store.read().await?, &id, old).await?;
        let (issued, authorities) = self.issue(&id, &caller.holder, &request.csr, "")?;
        let issued = NewCertificate { replaces: Some(old), ..issued };

        let write = self.store.write_idempotent(idempotency_key, move |tx| {
            Box::pin(async move {
                partners::renew(tx, &id, old, &issued).await?;
                Ok(RenewCertificateResponse { certificate: issued.pem, authorities })
            })
        });
        write.await
    }

    async fn retire(&self, caller: &Caller) -> Result<RetireCertificatesResponse> {
        let (id, current) = (caller.partner.clone(), caller.fingerprint.to_string());
        audit::about(&id, None);
        // A certificate supersedes only older ones, so no later write adds to these.
        let lineages = partners::lineages(&mut self.store.read().await?, &id).await?;
        let fingerprints = superseded(&lineages, &current);
        let write = self.store.write(move |tx| {
            Box::pin(async move {
                if fingerprints.is_empty() {
                    usage::check_reserve(tx, &id).await?;
                }
                for fingerprint in &fingerprints {
                    partners::revoke(tx, &id, Some(fingerprint.parse()?)).await?;
                }
                Ok(RetireCertificatesResponse { fingerprints })
            })
        });
        write.await
    }

    /// Issues a certificate for a signing request, or validates one from another CA.
    fn issue(
        &self,
        id: &PartnerId,
        holder: &str,
        csr: &str,
        certificate: &str,
    ) -> Result<(NewCertificate, Option<Authorities>)> {
        check_line("holder", holder, MAX_NAME_BYTES)?;
        check_length("certificate", certificate, MAX_PEM_BYTES)?;
        check_length("certificate request", csr, MAX_PEM_BYTES)?;
        let keys = self.keyring.current();
        let issued = if certificate.is_empty() {
            let key = pki::requested_key(csr)?;
            keys.authority()?.certify(&key, id, holder, self.config.certificate_days)?
        } else if csr.is_empty() {
            keys.register(certificate, holder)?
        } else {
            return Err(refused!(InvalidRequest, "give a request or a certificate, not both"));
        };
        audit::detail(&format!("certificate {} for {holder}", issued.fingerprint));
        Ok((issued, Some(keys.authorities.clone())))
    }

    async fn revoke(
        &self,
        operator: &Caller,
        request: RevokePartnerRequest,
    ) -> Result<RevokePartnerResponse> {
        let idempotency_key = IdempotencyKey::new(operator, &request.request_id, &request)?;
        let id: PartnerId = request.id.parse()?;
        audit::about(&id, None);
        audit::detail(&request.fingerprint);
        let only = Some(request.fingerprint).filter(|text| !text.is_empty());
        let only: Option<Digest> = only.map(|text| text.parse()).transpose()?;
        if id == operator.partner && only.is_none_or(|only| only == operator.fingerprint) {
            return Err(refused!(
                NotPossible,
                "revoking the certificate that you are using would leave the hub without an operator"
            ));
        }
        let write = self.store.write_from_reserve(idempotency_key, move |tx| {
            Box::pin(async move {
                partners::find(tx.connection(), &id).await?;
                partners::revoke(tx, &id, only).await?;
                let partner = partners::get(tx.connection(), &id).await?;
                Ok(RevokePartnerResponse { partner: Some(partner) })
            })
        });
        write.await
    }
}

/// The unrevoked certificates that `current` supersedes: its ancestors by renewal, and their
/// earlier renewals, whose responses may have been lost. `certificates` is oldest first.
fn superseded(certificates: &[Lineage], current: &str) -> Vec<String> {
    let parents: HashMap<_, _> =
        certificates.iter().map(|one| (one.fingerprint.as_str(), one.replaces.as_str())).collect();
    let parent = |child: &&str| parents.get(child).copied().filter(|parent| !parent.is_empty());
    let ancestors: HashSet<_> = successors(parent(&current), parent).take(parents.len()).collect();
    let age = certificates.iter().position(|one| one.fingerprint == current).unwrap_or_default();
    let is_superseded = |index: usize, one: &Lineage| {
        ancestors.contains(one.fingerprint.as_str())
            || index < age && ancestors.contains(one.replaces.as_str())
    };
    (certificates.iter().enumerate())
        .filter(|(index, one)| !one.is_revoked && is_superseded(*index, one))
        .map(|(_, one)| one.fingerprint.clone())
        .collect()
}

fn roles(numbers: &[i32]) -> Result<Vec<Role>> {
    let role = |number: &i32| {
        Role::try_from(*number)
            .ok()
            .filter(|r| matches!(r, Role::Supplier | Role::Yard | Role::Owner))
    };
    (numbers.iter().map(role).collect::<Option<Vec<_>>>())
        .filter(|roles| !roles.is_empty())
        .ok_or_else(|| {
            refused!(InvalidRequest, "give one or more of the roles supplier, yard and owner")
        })
}
