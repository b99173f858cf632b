//! `keelhub verify`

use std::{
    env,
    fs::{self, File},
    io::BufReader,
    path::PathBuf,
};

use anyhow::{Context as _, Result, anyhow};
use keelhub_client::ProfileError;
use keelhub_model::Printable;
use keelhub_workflows::{
    package::{self, CertificateError, Certificates, Verified, VerifyError},
    text,
};

use crate::{
    context::Context,
    output::{self, package_json},
};

/// Check a package's signatures and files, offline
#[derive(Debug, clap::Args)]
pub struct Args {
    /// The package
    file: PathBuf,
    /// The certificate of the CA to trust, in PEM form [default: your profile's]
    #[arg(long, value_name = "FILE")]
    ca: Option<PathBuf>,
}

/// Where the trusted CA comes from.
#[derive(Clone, Copy, PartialEq)]
enum Trust {
    File,
    Profile,
    Package,
}

impl Trust {
    fn name(self) -> &'static str {
        match self {
            Self::File => "file",
            Self::Profile => "profile",
            Self::Package => "package",
        }
    }
}

impl Args {
    pub async fn run(self, context: &Context) -> Result<()> {
        let (trust, authorities) = self.trusted(context)?;
        let path = self.file.display();
        let zip = File::open(&self.file).with_context(|| format!("cannot read {path}"))?;
        let work = move || package::verify(BufReader::new(zip), authorities);
        let verified = tokio::task::spawn_blocking(work).await?.map_err(|flaw| {
            let advice = match flaw {
                VerifyError::Hub(CertificateError::UnknownIssuer(_)) => {
                    "; for another hub's package, give its CA with --ca"
                }
                _ => "",
            };
            anyhow!(
                "{path} does not verify: {}{advice}\nDo not rely on it; ask its sender for the original.",
                Printable(flaw)
            )
        })?;
        if trust == Trust::Package {
            output::warn(
                "only the package's own CA vouches for it, and anyone can make one; pass --ca with \
                 the hub's ca.pem, or compare the fingerprint with its operator's",
            );
        }
        if context.json {
            return Ok(output::json(&package_json::verified(&verified, trust.name()))?);
        }
        print(&verified, trust)
    }

    fn trusted(&self, context: &Context) -> Result<(Trust, Option<Certificates>)> {
        if let Some(path) = &self.ca {
            let read = || anyhow::Ok(Certificates::parse(&fs::read(path)?)?);
            let authorities = read().with_context(|| format!("cannot use {}", path.display()))?;
            return Ok((Trust::File, Some(authorities)));
        }
        let is_named = context.profile.is_some()
            || env::var_os("KEELHUB_PROFILE").is_some_and(|path| !path.is_empty());
        match context.load_profile() {
            Err(ProfileError::Missing(_) | ProfileError::NoFolder) if !is_named => {
                Ok((Trust::Package, None))
            }
            profile => {
                let profile = profile?;
                let pem = format!("{}\n{}", profile.ca, profile.retired_ca);
                let authorities = Certificates::parse(pem.as_bytes());
                Ok((Trust::Profile, Some(authorities.context("cannot use the profile's ca")?)))
            }
        }
    }
}

fn print(Verified { issue, manifest, authority }: &Verified, trust: Trust) -> Result<()> {
    let (subject, to) = (&issue.subject, &issue.issued_to);
    let (verdict, source) = match trust {
        Trust::File => ("Verified", "from --ca"),
        Trust::Profile => ("Verified", "from your profile"),
        Trust::Package => ("Whole, but of unproven origin:", "from the package itself"),
    };
    let system = subject.system.as_ref().map(|system| format!(", {system} only"));
    let system = system.unwrap_or_default();
    output::line(format!("{verdict} {} {}{system}", subject.version, subject.view))?;
    let holds = [
        text::count(subject.records, "record"),
        text::count(manifest.documents.len(), "document"),
        text::count(manifest.missing_documents.len(), "missing document"),
        text::count(manifest.withheld.len(), "withheld reference"),
    ];
    output::line(format!("  holds       {}", holds.join(", ")))?;
    output::line(format!("  given out   {}, by the hub", issue.issued.strftime("%F %T UTC")))?;
    output::line(format!("  signed by   {} ({})", to.partner, to.holder))?;
    Ok(output::line(format!("  trusted CA  {authority}, {source}"))?)
}
