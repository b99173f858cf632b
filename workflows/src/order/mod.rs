//! Purchase orders: preparing and changing them, their files, and their steps in words.

pub mod attachments;
pub mod describe;
mod edit;
pub mod export;
pub mod issue;
pub mod list;
pub mod ubl;

pub use self::edit::{LineEdit, edit_lines};
