//! The command line's advice on a refusal by the hub, whose own messages name no command.

use keelhub_client::{Error, v1::ErrorCause};

/// The command that helps after `error`, worded to follow its message and a semicolon.
pub fn advice(error: &Error) -> Option<String> {
    let advice = match error.finer_cause()? {
        ErrorCause::UnknownVersion => "`keelhub list` shows what you can read",
        ErrorCause::UnknownOrder => "`keelhub order list` shows those that you have",
        ErrorCause::UnknownDocument => "`keelhub document list` shows those that it has",
        ErrorCause::UnknownSystem => "`keelhub tree --of systems` lists them",
        ErrorCause::UnknownPartner => "ask it for the id that `keelhub whoami` shows",
        ErrorCause::UnknownCertificate => "`keelhub partner list` shows the fingerprints",
        ErrorCause::ExternalCertificate => "`keelhub renew --ca-only` fetches just the hub's CAs",
        ErrorCause::InvalidSigningRequest => {
            "make one with `openssl req -new -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes \
             -subj /CN=keelhub -keyout my.key`"
        }
        _ => return None,
    };
    Some(advice.to_owned())
}
