//! `keelhub.v1.PartnerService`.

use keelhub_model::{Digest, PartnerId};
use keelhub_proto::v1::{
    AddPartnerRequest, AddPartnerResponse, ListPartnersRequest, ListPartnersResponse,
    RevokePartnerRequest, RevokePartnerResponse, Role, WhoAmIRequest, WhoAmIResponse,
    partner_service_server::PartnerService,
};
use tonic::{Request, Response};

use super::{Api, Reply, check_line, paging::Page};
use crate::{
    caller::Caller,
    error::{Result, refused},
    pki::{self, Authority},
    store::{Once, partners},
};

const MAX_NAME_BYTES: usize = 200;

#[tonic::async_trait]
impl PartnerService for Api {
    async fn who_am_i(&self, request: Request<WhoAmIRequest>) -> Reply<WhoAmIResponse> {
        let caller = Caller::of(&request)?;
        let partner = partners::get(&mut self.store.read().await?, &caller.partner).await?;
        let fingerprint = caller.fingerprint.to_string();
        Ok(Response::new(WhoAmIResponse { partner: Some(partner), fingerprint }))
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
        let page = Page::new("partners".to_owned(), request.page_size, &request.page_token)?;
        let found =
            partners::list(&mut self.store.read().await?, &page.after.name, page.limit()).await?;
        let (partners, next_page_token) = page.cut(&found, Clone::clone, |p| (p.id.clone(), 0));
        Ok(Response::new(ListPartnersResponse { partners, next_page_token }))
    }

    async fn revoke_partner(
        &self,
        request: Request<RevokePartnerRequest>,
    ) -> Reply<RevokePartnerResponse> {
        let operator = Caller::operator(&request)?;
        Ok(Response::new(self.revoke(&operator, request.into_inner()).await?))
    }
}

impl Api {
    async fn enrol(
        &self,
        operator: &Caller,
        request: AddPartnerRequest,
    ) -> Result<AddPartnerResponse> {
        let once = Once::new(operator, &request.request_id, &request)?;
        let id: PartnerId = request.id.parse()?;
        if [PartnerId::STD, PartnerId::OPERATOR].contains(&id.as_str()) {
            return Err(refused!(InvalidRequest, "the id {id} is reserved; choose another"));
        }
        let roles = roles(&request.roles)?;
        let name = if request.name.is_empty() { request.id } else { request.name };
        let holder = if request.holder.is_empty() { &name } else { &request.holder };
        check_line("name", &name, MAX_NAME_BYTES)?;
        check_line("holder", holder, MAX_NAME_BYTES)?;
        let key = pki::requested_key(&request.csr)?;
        let issued = self.authority()?.certify(&key, &id, holder, self.config.certificate_days)?;

        let write = self.store.write_once(once, move |tx| {
            Box::pin(async move {
                partners::add(tx, &id, &name, &roles, &issued).await?;
                let partner = partners::get(tx.connection(), &id).await?;
                Ok(AddPartnerResponse { partner: Some(partner), certificate: issued.pem })
            })
        });
        write.await
    }

    async fn revoke(
        &self,
        operator: &Caller,
        request: RevokePartnerRequest,
    ) -> Result<RevokePartnerResponse> {
        let once = Once::new(operator, &request.request_id, &request)?;
        let id: PartnerId = request.id.parse()?;
        let only = Some(request.fingerprint).filter(|text| !text.is_empty());
        let only: Option<Digest> = only.map(|text| text.parse()).transpose()?;
        if id == operator.partner && only.is_none_or(|only| only == operator.fingerprint) {
            return Err(refused!(
                NotPossible,
                "revoking the certificate that you are using would leave the hub without an operator"
            ));
        }
        let write = self.store.write_once(once, move |tx| {
            Box::pin(async move {
                partners::get(tx.connection(), &id).await?;
                partners::revoke(tx, &id, only).await?;
                let partner = partners::get(tx.connection(), &id).await?;
                Ok(RevokePartnerResponse { partner: Some(partner) })
            })
        });
        write.await
    }

    fn authority(&self) -> Result<&Authority> {
        self.authority.as_ref().ok_or_else(|| {
            refused!(
                NotPossible,
                "this hub process has no ca.key, so it issues no certificates; call one that has"
            )
        })
    }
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
