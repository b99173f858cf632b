//! Making and checking signed packages.

mod assemble;
mod signature;
mod verify;

pub use self::{
    assemble::{Assembled, assemble},
    signature::{CertificateError, Certificates},
    verify::{Verified, VerifyError, verify},
};
