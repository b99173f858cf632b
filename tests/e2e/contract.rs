//! What the contract says besides the guarantees.

mod approvals;
mod audit;
mod documents;
mod errors;
mod every_entity;
mod feed;
mod limits;
mod lists;
mod lookups;
mod order_load;
mod orders;
mod package;
mod packed;
mod paging;
mod partners;
mod publishing;
mod quota;
mod readings;
mod search;
mod transport;
mod versions;
