//! Making and checking signed packages. Nothing here prints.

mod assemble;
pub mod json;
mod signature;
mod verify;

pub use self::{
    assemble::assemble,
    signature::Certificates,
    verify::{Verified, verify},
};
