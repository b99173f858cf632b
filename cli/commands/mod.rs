//! The commands. Each is a module with its `Args` and their `run`.

use anyhow::Result;
use clap::Subcommand;
use jiff::civil::Date;
use keelhub_model::{Selector, parse_date};

use crate::context::Context;

macro_rules! commands {
    ($($variant:ident => $module:ident),* $(,)?) => {
        #[derive(Debug, Subcommand)]
        pub enum Command {
            $($variant($module::Args)),*
        }

        impl Command {
            pub fn name(&self) -> &'static str {
                match self {
                    $(Self::$variant(_) => stringify!($module)),*
                }
            }

            pub async fn run(self, context: &Context) -> Result<()> {
                match self {
                    $(Self::$variant(args) => Box::pin(args.run(context)).await),*
                }
            }
        }
    };
}

mod approvals;
mod approve;
mod audit;
mod backup;
mod certificate;
pub mod check;
mod completions;
mod convert;
mod cost;
mod demo;
mod diff;
mod document;
pub mod fsck;
mod grants;
mod init;
mod list;
mod log;
mod order;
mod package;
mod partner;
pub mod pull;
mod push;
mod reading;
mod renew;
mod restore;
mod schema;
mod search;
mod serve;
mod share;
mod show;
mod trace;
mod tree;
mod ui;
mod unshare;
mod validate;
mod verify;
mod watch;
mod whoami;
mod withdraw;

// In the order of the help.
commands! {
    Demo => demo,
    Ui => ui,
    Init => init,
    Serve => serve,
    Partner => partner,
    Whoami => whoami,
    Renew => renew,
    Certificate => certificate,
    Audit => audit,
    Backup => backup,
    Restore => restore,
    Fsck => fsck,
    Push => push,
    Reading => reading,
    Pull => pull,
    List => list,
    Log => log,
    Show => show,
    Document => document,
    Search => search,
    Check => check,
    Cost => cost,
    Diff => diff,
    Share => share,
    Unshare => unshare,
    Grants => grants,
    Withdraw => withdraw,
    Watch => watch,
    Tree => tree,
    Trace => trace,
    Approve => approve,
    Approvals => approvals,
    Order => order,
    Package => package,
    Verify => verify,
    Validate => validate,
    Convert => convert,
    Schema => schema,
    Completions => completions,
}

/// Parses `DATE`.
fn date(text: &str) -> Result<Date> {
    parse_date(text).ok_or_else(|| anyhow::anyhow!("write a day as 2027-03-01"))
}

/// Parses `LIB` where a version makes no sense.
fn library(text: &str) -> Result<String> {
    text.parse::<Selector>()?;
    anyhow::ensure!(!text.contains('@'), "name the library alone, without @ and a version");
    Ok(text.to_owned())
}

/// Parses `LIB[@V]`, keeping `@latest` apart from no version at all.
fn library_or_version(text: &str) -> Result<String> {
    text.parse::<Selector>()?;
    Ok(text.to_owned())
}
