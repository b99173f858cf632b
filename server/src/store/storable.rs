//! The responses that may be stored for a repeated request.
//!
//! A stored response is kept for ever and goes into every backup, so it must hold no secret: no
//! token, password, private key or sign-in link. A call that hands one out stores a response
//! without it, and adds the secret afterwards.

use keelhub_proto::v1;
use prost::Message;

/// A response with no secret in it. The trait is sealed, so the list in this file is complete.
pub(crate) trait StorableResponse: Message + Default + sealed::Sealed + 'static {}

mod sealed {
    pub trait Sealed {}
}

/// The stored response to `IssueOrder` or `TakeStep`. The order and the step are in `steps` already,
/// so it holds only `summary`. Rows from the first release hold `order` and `step` instead.
#[derive(Clone, Message)]
pub(crate) struct StepResponse {
    #[prost(message, optional, tag = "1")]
    pub order: Option<v1::Order>,
    #[prost(message, optional, tag = "2")]
    pub step: Option<v1::Step>,
    /// The order's name and step, and its fields that depend on the caller and on the day.
    #[prost(message, optional, tag = "15")]
    pub summary: Option<v1::Order>,
}

impl sealed::Sealed for StepResponse {}
impl StorableResponse for StepResponse {}

macro_rules! storable {
    ($($response:ident),* $(,)?) => {
        $(impl sealed::Sealed for v1::$response {}
        impl StorableResponse for v1::$response {})*

        #[cfg(test)]
        const NAMES: &[&str] = &[$(stringify!($response)),*];
    };
}

storable!(
    AddCertificateResponse,
    AddPartnerResponse,
    ApproveResponse,
    IssueOrderResponse,
    PushResponse,
    RenewCertificateResponse,
    RevokePartnerResponse,
    ShareResponse,
    TakeStepResponse,
    UnshareResponse,
    WithdrawResponse,
);

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use keelhub_proto::descriptors;

    use super::NAMES;

    const SECRET_WORDS: [&str; 10] = [
        "cookie",
        "credential",
        "invitation",
        "link",
        "otp",
        "password",
        "private",
        "secret",
        "token",
        "url",
    ];

    /// The type check cannot notice a field that is added to a listed response.
    #[test]
    fn no_field_at_any_depth_is_named_like_a_secret() {
        let find = |name| descriptors().get_message_by_name(&format!("keelhub.v1.{name}")).unwrap();
        let mut pending: Vec<_> = NAMES.iter().map(find).collect();
        let mut seen = HashSet::new();
        while let Some(message) = pending.pop() {
            for field in message.fields().filter(|field| seen.insert(field.full_name().to_owned()))
            {
                let is_secret = SECRET_WORDS.iter().any(|word| field.name().contains(word));
                assert!(!is_secret, "{} would be stored for ever", field.full_name());
                pending.extend(field.kind().as_message().cloned());
            }
        }
    }
}
