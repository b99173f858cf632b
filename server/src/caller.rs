//! Who is calling.

use std::ops::Deref;

use keelhub_model::{Digest, LibraryName, PartnerId};
use tonic::Request;

use crate::{
    audit,
    error::{Error, Result, refused},
};

/// The holder of a certificate that was valid when the call began.
#[derive(Clone, Debug)]
pub(crate) struct Caller {
    pub partner: PartnerId,
    pub holder: String,
    pub fingerprint: Digest,
}

/// A caller that trades on the hub: anyone but the operator.
#[derive(Clone, Debug)]
pub(crate) struct Member(Caller);

/// A library, and proof that the caller is its owner.
#[derive(Clone, Debug)]
pub(crate) struct Owned(LibraryName);

impl Caller {
    /// The caller that the gate authenticated.
    pub(crate) fn of<T>(request: &Request<T>) -> Result<Self> {
        let caller = request.extensions().get().cloned();
        caller.ok_or_else(|| Error::Internal("a call went round the gate".to_owned()))
    }

    pub(crate) fn operator<T>(request: &Request<T>) -> Result<Self> {
        Some(Self::of(request)?).filter(Self::is_operator).ok_or_else(|| {
            refused!(NotAllowed, "only the hub's operator may do this; use the operator's profile")
        })
    }

    fn is_operator(&self) -> bool {
        self.partner.as_str() == PartnerId::OPERATOR
    }
}

impl Member {
    pub(crate) fn of<T>(request: &Request<T>) -> Result<Self> {
        Some(Caller::of(request)?).filter(|caller| !caller.is_operator()).map(Self).ok_or_else(|| {
            refused!(
                NotAllowed,
                "the operator manages partners and has no access to their data; use a partner's profile"
            )
        })
    }

    /// The library that the member means by `owner/id` or `id`.
    pub(crate) fn library(&self, name: &str) -> Result<LibraryName> {
        let library = LibraryName::parse_for(name, &self.partner)?;
        audit::about(&library, None);
        Ok(library)
    }

    /// Like [`Self::library`], if the member owns it. The name shows the owner, so a refusal
    /// reveals nothing.
    pub(crate) fn own(&self, name: &str) -> Result<Owned> {
        let library = self.library(name)?;
        if library.owner == self.partner {
            return Ok(Owned(library));
        }
        Err(refused!(
            NotAllowed,
            "only {} may do this to {library}, and you are {}",
            library.owner,
            self.partner
        )
        .about(&library, None))
    }
}

impl Deref for Member {
    type Target = Caller;

    fn deref(&self) -> &Caller {
        &self.0
    }
}

impl Deref for Owned {
    type Target = LibraryName;

    fn deref(&self) -> &LibraryName {
        &self.0
    }
}
