//! `keelhub demo`

use std::{
    env, fs,
    net::{Ipv4Addr, SocketAddr},
    path::{Path, PathBuf},
};

use anyhow::{Context as _, Result};
use clap::Parser;
use keelhub_server::{Hub, InitOptions};
use tempfile::TempDir;
use tokio::sync::oneshot;

use super::{Command, check::Unmet, init, watch};
use crate::{context::Context, output, shell, signals};

const CATALOG: &str = include_str!("../../examples/data/catalog.csv");
const CURVES: &str = include_str!("../../examples/data/curves.csv");
const TERMS: &str = include_str!("../../examples/data/terms.csv");
const ORDER: &str = include_str!("../../examples/data/order.csv");
const SHEETS: [(&str, &str); 2] = [
    ("sheets/BP-250.txt", include_str!("../../examples/data/sheets/BP-250.txt")),
    ("sheets/BP-350.txt", include_str!("../../examples/data/sheets/BP-350.txt")),
];
const SHIP: [(&str, &str); 5] = [
    ("project.csv", include_str!("../../examples/data/project.csv")),
    ("specification.csv", include_str!("../../examples/data/specification.csv")),
    ("design.csv", include_str!("../../examples/data/design.csv")),
    ("activities.csv", include_str!("../../examples/data/activities.csv")),
    ("cost.csv", include_str!("../../examples/data/cost.csv")),
];
/// The price, currency and flow rate of BP-350, before and after the supplier's revision.
const REVISION: [&str; 2] = ["18400.00,EUR,350,", "18400.00,EUR,360,"];

const TO_TRY: &[&str] = &[
    "--profile yard.toml list",
    "--profile yard.toml search",
    "--profile supplier.toml search --group bilge --sort price",
    "--profile yard.toml show example-pumps/catalog BP-350",
    "--profile yard.toml pull example-pumps/catalog -o pumps.csv",
    "--profile yard.toml diff example-pumps/catalog@1 example-pumps/catalog@2",
    "--profile supplier.toml share catalog --with example-yard --commercial",
    "--profile owner.toml show example-yard/ship P-101",
    "--profile yard.toml order show PO-1042",
    "--profile yard.toml order accept PO-1042",
    "--profile supplier.toml order despatch PO-1042 --line 3=2",
    "--profile yard.toml watch --from start --changes",
];

/// Start a hub and play a supplier, a yard and an owner on it, then keep it up to try things
#[derive(Debug, clap::Args)]
pub struct Args {
    /// Keep the hub and the profiles here, or in a new folder inside if it is in use [default: a
    /// temporary folder]
    #[arg(long)]
    dir: Option<PathBuf>,
    /// Where the hub listens [default: a free port on this machine]
    #[arg(long, value_name = "ADDR")]
    listen: Option<SocketAddr>,
    /// Stop when the story is told
    #[arg(long)]
    exit: bool,
}

impl Args {
    pub async fn run(self, context: &Context) -> Result<()> {
        let stop = signals::stop()?;
        let (dir, _temporary) = folder(self.dir.as_deref())?;
        let program = env::current_exe()?;
        let home = env::current_dir()?;
        env::set_current_dir(&dir)?;

        let hub = start(self.listen).await?;
        let narrator = Narrator { json: context.json };
        narrator.say(&format!("A hub is listening on {}, behind mutual TLS.", hub.address()))?;
        let (keep_open, closed) = oneshot::channel::<()>();
        let serving = tokio::spawn(hub.serve(async {
            let _ = closed.await;
        }));
        let play = async {
            narrator.tell_story().await?;
            if !self.exit {
                narrator.invite(&dir, &program)?;
                std::future::pending::<()>().await;
            }
            anyhow::Ok(())
        };
        let outcome = tokio::select! {
            outcome = play => outcome,
            () = stop => Ok(()),
        };
        drop(keep_open);
        serving.await??;
        // A folder that a process stands in cannot be removed on every system.
        env::set_current_dir(home)?;
        outcome
    }
}

/// An empty folder. A temporary one is removed when its `TempDir` is dropped.
fn folder(wanted: Option<&Path>) -> Result<(PathBuf, Option<TempDir>)> {
    let Some(wanted) = wanted else {
        let temporary = TempDir::with_prefix("keelhub-demo-")?;
        return Ok((std::path::absolute(temporary.path())?, Some(temporary)));
    };
    let is_used = |dir: &Path| fs::read_dir(dir).is_ok_and(|mut entries| entries.next().is_some());
    let (mut dir, mut run) = (wanted.to_owned(), 1_u64);
    while is_used(&dir) {
        run += 1;
        dir = wanted.join(format!("demo-{run}"));
    }
    fs::create_dir_all(&dir).with_context(|| format!("cannot create {}", dir.display()))?;
    if run > 1 {
        output::note(format!(
            "{} is in use, so this run is in {}",
            wanted.display(),
            dir.display()
        ));
    }
    Ok((std::path::absolute(dir)?, None))
}

/// Sets up a hub in `hub/`, and writes its operator's profile there.
async fn start(listen: Option<SocketAddr>) -> Result<Hub> {
    let dir = Path::new("hub");
    let listen = Some(listen.unwrap_or((Ipv4Addr::LOCALHOST, 0).into()));
    let operator = init::set_up(dir, InitOptions { listen, ..InitOptions::default() }).await?;
    let hub = Hub::bind(dir, None).await?;
    operator.save(dir.join(init::OPERATOR))?;
    Ok(hub)
}

/// Plays the story with the very commands that it shows.
struct Narrator {
    json: bool,
}

#[derive(Parser)]
#[command(no_binary_name = true)]
struct Line {
    #[command(subcommand)]
    command: Command,
}

impl Narrator {
    async fn tell_story(&self) -> Result<()> {
        self.enrol().await?;
        self.offer_pumps().await?;
        self.order_pumps().await?;
        self.design_ship().await?;
        self.hand_over().await
    }

    async fn enrol(&self) -> Result<()> {
        self.say("\n1. The operator enrols a supplier, a yard and an owner.")?;
        for (id, role) in
            [("example-pumps", "supplier"), ("example-yard", "yard"), ("example-shipping", "owner")]
        {
            let profile = format!("{role}.toml");
            self.play("hub/operator", &["partner", "add", id, "--role", role, "-o", &profile])
                .await?;
        }
        Ok(())
    }

    async fn offer_pumps(&self) -> Result<()> {
        let yard = self.context("yard").connect().await?;
        let mut feed = yard.watch().open().await?;

        self.say(
            "\n2. The supplier publishes its catalog, and shows it to the yard without prices.",
        )?;
        fs::write("catalog.csv", CATALOG)?;
        fs::write("curves.csv", CURVES)?;
        fs::write("terms.csv", TERMS)?;
        fs::create_dir("sheets")?;
        SHEETS.iter().try_for_each(|(name, sheet)| fs::write(name, sheet))?;
        let push = ["push", "catalog", "catalog.csv", "curves.csv", "terms.csv"];
        self.play("supplier", &push).await?;
        self.play("supplier", &["share", "catalog", "--with", "example-yard"]).await?;

        self.say("\n3. The yard has a watch open, and is told. It looks for a pump, in Dutch.")?;
        watch::print(&yard, &feed.next().await?, self.json, true).await?;
        self.play("yard", &["search", "lenspomp", "--where", "flow rate >= 320 m3/h"]).await?;
        self.play("yard", &["show", "example-pumps/catalog", "BP-350"]).await?;

        self.say("\n4. The supplier changes one cell of its table, and pushes again.")?;
        fs::write("catalog.csv", CATALOG.replacen(REVISION[0], REVISION[1], 1))?;
        self.play("supplier", &[&push[..], &["-m", "New impeller"]].concat()).await?;

        self.say("\n5. The yard's watch says what changed.")?;
        watch::print(&yard, &feed.next().await?, self.json, true).await
    }

    async fn order_pumps(&self) -> Result<()> {
        self.say("\n6. The yard orders pumps, pinned to the catalog as it reads today.")?;
        fs::write("order.csv", ORDER)?;
        let issue = ["order", "issue", "PO-1042", "order.csv", "--to", "example-pumps"];
        self.play("yard", &[&issue[..], &["--pin", "example-pumps/catalog"]].concat()).await?;
        let yard = self.context("yard").connect().await?;
        let mut feed = yard.watch().open().await?;

        self.say("\n7. The supplier confirms, and later has to report a delay.")?;
        self.play("supplier", &["order", "accept", "PO-1042", "--expect", "1"]).await?;
        let delay = ["order", "propose", "PO-1042", "--line", "2", "--date", "2027-04-15"];
        self.play("supplier", &[&delay[..], &["-m", "The castings are late"]].concat()).await?;
        self.say("\nBoth reach the yard's watch, and the delay waits for its answer.")?;
        watch::print(&yard, &feed.next().await?, self.json, true).await?;
        watch::print(&yard, &feed.next().await?, self.json, true).await
    }

    async fn design_ship(&self) -> Result<()> {
        self.say("\n8. The yard publishes a ship's specification, design and estimate.")?;
        let mut push = vec!["push", "ship"];
        for (name, table) in SHIP {
            fs::write(name, table)?;
            push.push(name);
        }
        self.play("yard", &push).await?;

        self.say("\n9. It holds the pumps that it selected against the specification.")?;
        match self.play("yard", &["check", "ship"]).await {
            Err(error) if error.is::<Unmet>() => self.say("Some pumps are still to be chosen.")?,
            outcome => outcome?,
        }

        self.say("\n10. It adds up its estimate.")?;
        self.play("yard", &["cost", "ship"]).await
    }

    async fn hand_over(&self) -> Result<()> {
        self.say(
            "\n11. The owner may read the ship, and takes its specification: no design, no cost.",
        )?;
        self.play("yard", &["share", "ship", "--with", "example-shipping"]).await?;
        self.play("owner", &["package", "example-yard/ship", "-o", "as-specified.zip"]).await?;

        self.say("\n12. The yard packs the ship as designed, and the owner checks that offline.")?;
        let package = ["package", "ship", "--view", "as-designed", "-o", "as-designed.zip"];
        self.play("yard", &package).await?;
        self.play("owner", &["verify", "as-designed.zip"]).await?;
        self.say("Unpack as-designed.zip and open report.html to read it.")
    }

    fn invite(&self, dir: &Path, program: &Path) -> Result<()> {
        self.say("\nThe hub stays up until you press Ctrl-C. In another terminal, try:\n")?;
        self.say(&format!("  cd {}", shell::word(&dir.to_string_lossy())))?;
        let paths = env::var_os("PATH").unwrap_or_default();
        if let Some(bin) =
            program.parent().filter(|bin| env::split_paths(&paths).all(|p| p != *bin))
        {
            self.say(&format!("  export PATH={}:\"$PATH\"", shell::word(&bin.to_string_lossy())))?;
        }
        TO_TRY.iter().try_for_each(|line| self.say(&format!("  keelhub {line}")))?;
        self.say("\nOr work in your browser as any of the three, each from its own terminal:\n")?;
        ["supplier", "yard", "owner"]
            .iter()
            .try_for_each(|who| self.say(&format!("  keelhub --profile {who}.toml ui")))
    }

    async fn play(&self, who: &str, arguments: &[&str]) -> Result<()> {
        let words = arguments.iter().map(|word| shell::word(word)).collect::<Vec<_>>().join(" ");
        self.say(&format!("$ keelhub --profile {who}.toml {words}"))?;
        Line::try_parse_from(arguments)?.command.run(&self.context(who)).await
    }

    fn context(&self, who: &str) -> Context {
        Context { profile: Some(format!("{who}.toml").into()), address: None, json: self.json }
    }

    fn say(&self, text: &str) -> Result<()> {
        for line in text.split('\n') {
            if self.json { output::note(line) } else { output::line(line)? }
        }
        Ok(())
    }
}
