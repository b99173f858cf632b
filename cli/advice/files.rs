//! The command line's advice on problems and warnings about files.

use keelhub_formats::{ColumnOption, Remedy};

/// The options that apply a remedy, as the end of a sentence.
pub fn advice(remedy: &Remedy) -> String {
    let words = match remedy {
        Remedy::ChooseDecimalMark => "pass --decimal , or --decimal .",
        Remedy::CheckDecimalMark => "if it groups thousands, pass --decimal ,",
        Remedy::ChooseEncoding => {
            "save the whole file as UTF-8, or name its encoding with --encoding"
        }
        Remedy::CheckEncoding { sample, .. } => {
            &format!("if \"{sample}\" looks wrong, pass --encoding")
        }
        Remedy::ChooseLanguage => "--language chooses the language",
        Remedy::GiveClassModel => "name an ETIM class model with --classes",
        Remedy::GiveMatchingClassModel => "pass the catalog's ETIM release to --classes",
        Remedy::ChooseSheet { .. } => "name one with --sheet NAME",
        Remedy::ChooseSheets { .. } => "name each one to read with --sheet NAME",
        Remedy::IncludeSheets { .. } => "--sheet names those to read",
        Remedy::CorrectSheet { .. } => "correct --sheet",
        Remedy::AddHeader => "put a header above the items, or name its id with --column id=HEADER",
        Remedy::AddOrderHeader => {
            "put a header such as \"line, product, quantity\" above the lines, or pass --column \
             product=HEADER"
        }
        Remedy::FillCell { role } => {
            &format!("fill it in, or name the {role} column with --column {role}=HEADER")
        }
        Remedy::CheckIdColumn => "--column id=HEADER names another",
        Remedy::ChooseColumn { .. } => "name another column with --column",
        Remedy::ChooseRole { .. } => "--column ROLE=HEADER gives the column a role",
        Remedy::CorrectColumn { option: ColumnOption::Roles, .. } | Remedy::CorrectRole { .. } => {
            "correct --column"
        }
        Remedy::CorrectColumn { option: ColumnOption::Keys, .. } => "correct --key",
        Remedy::CorrectColumn { option: ColumnOption::Commercial, .. } => {
            "correct --commercial-column"
        }
        Remedy::CorrectColumn { .. } => "correct the option that names it",
        Remedy::ChooseKind { .. } => "--as names the kind",
        Remedy::AddCurveColumns => "add what is missing, or name another kind with --as",
        Remedy::KeepOneProject => {
            "give each a library, replace it by a push without --merge, or name another kind of \
             table with --as"
        }
        Remedy::DistinguishRows { .. } => "pass --key COLUMN or --variants",
        Remedy::DistinguishAllRows => {
            "pass --variants to keep every such row, or --key COLUMN if a column tells them apart"
        }
        Remedy::ReadBackAs { kind } => &format!(
            "to read the table back, have \"{kind}\" in its file's name or pass --as {kind}"
        ),
        Remedy::ReadBackVariants => {
            "to read the table back, pass the --variants or --key that its rows were read with"
        }
    };
    words.to_owned()
}
