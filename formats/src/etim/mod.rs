//! ETIM: its class model in IXF, and catalogs in xChange JSON.

pub(crate) mod ixf;
mod product;
pub(crate) mod xchange;
