//! `keelhub reading`

use anyhow::Result;
use keelhub_proto::v1::{ColumnReading, ColumnUse, TableReading};
use keelhub_workflows::text;
use serde_json::{Value, json};

use crate::{
    context::Context,
    output::{self, Table, json::given},
};

/// Show how one of your libraries remembers its columns; the next push starts from this
#[derive(Debug, clap::Args)]
pub struct Args {
    /// The library
    #[arg(value_name = "LIB", value_parser = super::library)]
    library: String,
}

impl Args {
    pub async fn run(self, context: &Context) -> Result<()> {
        let found = context.connect().await?.reading(&self.library).await?;
        let tables = &found.reading.tables;
        if context.json {
            let tables: Value = tables.iter().map(table_json).collect();
            let reading =
                json!({"library": self.library, "stored": found.stored, "tables": tables});
            return Ok(output::json(&reading)?);
        }
        for table in tables {
            output::line(match given(&table.kind) {
                Some(kind) => format!("In {kind} tables:"),
                None => format!("Of each {}:", text::words(given(&table.entity).unwrap_or("item"))),
            })?;
            let mut rows = Table::new(["COLUMN", "READ AS", "UNIT", "ACCESS", "CHOSEN BY YOU"]);
            for column in &table.columns {
                let access = if column.commercial { "commercial" } else { "technical" };
                let role = given(&column.role).unwrap_or(meaning(column));
                let role = if column.key { format!("{role}, key") } else { role.to_owned() };
                rows.row([
                    &column.header,
                    &role,
                    &column.unit,
                    &access,
                    &text::list(chosen(column)),
                ]);
            }
            rows.without_empty_columns().print()?;
        }
        if tables.is_empty() {
            output::note(format!("{} remembers no columns.", self.library));
        } else if !found.stored {
            output::note("No reading is stored yet, so this comes from the latest version.");
        }
        Ok(())
    }
}

fn meaning(column: &ColumnReading) -> &'static str {
    match column.usage() {
        ColumnUse::Unspecified | ColumnUse::Property => "property",
        ColumnUse::Role => "role",
        ColumnUse::Text => "text",
        ColumnUse::Information => "information",
        ColumnUse::LeftOut => "left_out",
    }
}

/// The aspects of a column that a user chose.
fn chosen(column: &ColumnReading) -> Vec<&'static str> {
    let aspects = [
        ("meaning", column.usage_chosen),
        ("unit", column.unit_chosen),
        ("access", column.access_chosen),
    ];
    aspects.into_iter().filter_map(|(aspect, is_chosen)| is_chosen.then_some(aspect)).collect()
}

fn table_json(table: &TableReading) -> Value {
    let columns = table.columns.iter().map(|column| {
        json!({
            "header": column.header,
            "name": given(&column.property),
            "meaning": meaning(column),
            "role": given(&column.role),
            "unit": given(&column.unit),
            "commercial": column.commercial,
            "key": column.key,
            "chosen": chosen(column),
        })
    });
    json!({"kind": given(&table.kind), "entity": given(&table.entity), "variants": table.variants, "columns": columns.collect::<Value>()})
}
