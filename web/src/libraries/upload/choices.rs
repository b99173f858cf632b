//! What the user has said about an upload, as the fields of the review's form.

use std::{collections::BTreeSet, str::FromStr};

use anyhow::{Context, Result};
use keelhub_formats::{ColumnRole, DecimalMark, ImportOptions, Setting};

pub const KEY: &str = "key";
pub const LEAVE_OUT_ROW: &str = "leave-out-row";
pub const KEEP_ROW: &str = "keep-row";

// With a column's header after it, each of these names a field about that column.
pub const ROLE: &str = "role:";
pub const UNIT: &str = "unit:";
pub const ACCESS: &str = "access:";

// The values of a role's field that are not roles. `NOT` has a role after it.
pub const NOT: &str = "not:";
pub const TEXT: &str = "use:text";
pub const INFORMATION: &str = "use:information";
pub const LEFT_OUT: &str = "use:none";
pub const AUTOMATIC: &str = "use:automatic";

// The values of an access field.
pub const COMMERCIAL: &str = "commercial";
pub const TECHNICAL: &str = "technical";

/// The fields that decide which records are published, and where. None is empty.
#[derive(Default, PartialEq)]
pub struct Choices(BTreeSet<(String, String)>);

impl Choices {
    /// Takes one field of the form.
    pub fn add(&mut self, name: String, value: String) {
        match name.as_str() {
            _ if value.trim().is_empty() => {}
            "commercial-column" => self.apply(Setting::Commercial(value)),
            LEAVE_OUT_ROW | KEEP_ROW if !value.contains('!') => {
                let rows = value.split([',', ';', ' ']).filter(|row| !row.is_empty());
                self.0.extend(rows.map(|row| (name.clone(), row.to_owned())));
            }
            _ => drop(self.0.insert((name, value))),
        }
    }

    /// Sets the field that stands for a setting.
    pub fn apply(&mut self, setting: Setting) {
        let about = |field: &str, column: &str| format!("{field}{column}");
        let (name, value) = match setting {
            Setting::LeaveOutRow(row) => return self.add(LEAVE_OUT_ROW.into(), row),
            Setting::KeepRow(row) => return self.add(KEEP_ROW.into(), row),
            Setting::Sheets(sheets) => {
                return sheets.into_iter().for_each(|sheet| self.add("sheet".into(), sheet));
            }
            Setting::Commercial(column) => (about(ACCESS, &column), COMMERCIAL.into()),
            Setting::Technical(column) => (about(ACCESS, &column), TECHNICAL.into()),
            Setting::Text(column) => (about(ROLE, &column), TEXT.into()),
            Setting::Information(column) => (about(ROLE, &column), INFORMATION.into()),
            Setting::LeaveOut(column) => (about(ROLE, &column), LEFT_OUT.into()),
            Setting::Role(ColumnRole { role, header }) => (about(ROLE, &header), role.to_string()),
            Setting::Unit { column, unit } => (about(UNIT, &column), unit),
            Setting::Currency(code) => ("currency".into(), code),
            Setting::Decimal(DecimalMark::Point) => ("decimal".into(), ".".into()),
            Setting::Decimal(DecimalMark::Comma) => ("decimal".into(), ",".into()),
            Setting::Kind(kind) => ("as".into(), kind.to_string()),
        };
        self.0.retain(|(own, _)| *own != name);
        self.add(name, value);
    }

    /// Drops the choices about single rows, which mean nothing for other files.
    pub fn forget_rows(&mut self) {
        self.0.retain(|(name, _)| name != LEAVE_OUT_ROW && name != KEEP_ROW);
    }

    pub fn all(&self, name: &str) -> impl Iterator<Item = &str> {
        self.0.iter().filter(move |(own, _)| own == name).map(|(_, value)| value.as_str())
    }

    pub fn one(&self, name: &str) -> Option<&str> {
        self.all(name).next()
    }

    pub fn has(&self, name: &str, value: &str) -> bool {
        self.all(name).any(|own| own == value)
    }

    pub fn library(&self) -> &str {
        self.one("library").unwrap_or_default().trim()
    }

    /// The columns that something is said about.
    pub fn columns(&self) -> BTreeSet<&str> {
        let fields = [ROLE, UNIT, ACCESS].into_iter().flat_map(|field| self.by_column(field));
        fields.map(|(column, _)| column).chain(self.all(KEY)).collect()
    }

    /// All but `classes`, `base` and `reading`, which come from the hub.
    pub fn options(&self) -> Result<ImportOptions> {
        let list = |name| self.all(name).map(str::to_owned).collect();
        let mut options = ImportOptions::default();
        options.kind = self.parse("as")?;
        options.keys = list(KEY);
        options.variants = self.one("variants").is_some();
        options.sheets = list("sheet");
        options.left_out_rows = list(LEAVE_OUT_ROW);
        options.kept_rows = list(KEEP_ROW);
        options.currency = self.one("currency").map(|code| code.trim().to_uppercase());
        options.decimal = self.parse("decimal")?;
        options.encoding = self.parse("encoding")?;
        options.language = self.parse("language")?;
        for (column, unit) in self.by_column(UNIT) {
            options.units.push((column.to_owned(), unit.trim().to_owned()));
        }
        for (column, access) in self.by_column(ACCESS) {
            let setting =
                if access == TECHNICAL { Setting::Technical } else { Setting::Commercial };
            setting(column.to_owned()).apply(&mut options);
        }
        for (column, role) in self.by_column(ROLE) {
            let column = column.to_owned();
            match role {
                TEXT => options.text_columns.push(column),
                INFORMATION => options.info_columns.push(column),
                LEFT_OUT => options.left_out_columns.push(column),
                AUTOMATIC => options.automatic_columns.push(column),
                role => options.columns.push(match role.strip_prefix(NOT) {
                    Some(role) => ColumnRole { role: role.parse()?, header: String::new() },
                    None => ColumnRole { role: role.parse()?, header: column },
                }),
            }
        }
        Ok(options)
    }

    /// Each column that has this field, with the field's value.
    fn by_column(&self, field: &str) -> impl Iterator<Item = (&str, &str)> {
        self.0.iter().filter_map(move |(name, value)| Some((name.strip_prefix(field)?, &**value)))
    }

    fn parse<T>(&self, name: &str) -> Result<Option<T>>
    where
        T: FromStr<Err: std::error::Error + Send + Sync + 'static>,
    {
        let parse = |text: &str| text.trim().parse().with_context(|| format!("{name} {text:?}"));
        self.one(name).map(parse).transpose()
    }
}
