//! The commands. Each is a module with its `Args` and their `run`.

use anyhow::Result;
use clap::Subcommand;
use keelhub_model::Selector;

use crate::context::Context;

macro_rules! commands {
    ($($variant:ident => $module:ident),* $(,)?) => {
        #[derive(Debug, Subcommand)]
        pub enum Command {
            $($variant($module::Args)),*
        }

        impl Command {
            pub async fn run(self, context: &Context) -> Result<()> {
                match self {
                    $(Self::$variant(args) => Box::pin(args.run(context)).await),*
                }
            }
        }
    };
}

mod convert;
mod demo;
mod diff;
mod grants;
mod init;
mod list;
mod log;
mod order;
mod package;
mod partner;
pub mod pull;
mod push;
mod schema;
mod search;
mod serve;
mod share;
mod show;
mod unshare;
mod validate;
mod watch;
mod whoami;
mod withdraw;

// In the order of the help.
commands! {
    Demo => demo,
    Init => init,
    Serve => serve,
    Partner => partner,
    Whoami => whoami,
    Push => push,
    Pull => pull,
    List => list,
    Log => log,
    Show => show,
    Search => search,
    Diff => diff,
    Share => share,
    Unshare => unshare,
    Grants => grants,
    Withdraw => withdraw,
    Watch => watch,
    Order => order,
    Package => package,
    Validate => validate,
    Convert => convert,
    Schema => schema,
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
