//! The tables, with their keys, constraints and indexes.

use std::io::{self, Write};

use keelhub_model::{
    Kind, KindSet,
    schema::{self, Attribute, Domain, EntityType, Shape, Unique},
};

use super::quote::{name, text};
use crate::step::dictionary::enumeration;

/// The table that has a row for every record.
pub(super) const RECORD: &str = "record";

/// The columns of a value, after the one that names its type: the end of each one's name, its SQL
/// type, and the types of value that it holds.
pub(super) const VALUE_COLUMNS: [(&str, &str, &[&str]); 6] = [
    ("text", "TEXT", &["identifier", "label", "text", "time_type"]),
    ("date", "DATE", &["date"]),
    ("integer", "BIGINT", &["integer_type"]),
    ("real", "DOUBLE PRECISION", &["real_type"]),
    ("decimal", "NUMERIC", &["cost_number"]),
    ("boolean", "BOOLEAN", &["boolean_type"]),
];

/// The most characters that surely fit an entry of PostgreSQL's indexes, at four bytes each.
const INDEXED_CHARACTERS: usize = 600;

/// Writes every `CREATE`. SQLite cannot add a foreign key later, and PostgreSQL cannot refer to a
/// table that does not exist yet, so a table follows those that it refers to.
pub(super) fn create(out: &mut dyn Write) -> io::Result<()> {
    let mut record = Table::new(RECORD.to_owned());
    let entities = one_of("entity", Kind::ALL.iter().map(|kind| kind.name()));
    record.columns = vec![
        r#""instance" BIGINT NOT NULL PRIMARY KEY"#.to_owned(),
        format!(r#""entity" TEXT NOT NULL CHECK ({entities})"#),
        r#""key" TEXT"#.to_owned(),
        r#""origin" TEXT"#.to_owned(),
        r#""is_marked_commercial" BOOLEAN NOT NULL"#.to_owned(),
        r#""is_stub" BOOLEAN NOT NULL"#.to_owned(),
    ];
    record.constraints.push(r#"UNIQUE ("key", "entity")"#.to_owned());
    record.write(out)?;
    let mut order = Order::default();
    schema::entities().iter().try_for_each(|entity| order.create(entity, out))
}

pub(super) fn is_aggregate(attribute: &Attribute) -> bool {
    matches!(attribute.shape, Shape::List | Shape::Set)
}

/// The table that holds the members of an aggregate.
pub(super) fn child_table(kind: Kind, attribute: &Attribute) -> String {
    format!("{kind}_{}", attribute.name)
}

/// The entity that an attribute refers to, unless it may refer to several.
fn only_target(attribute: &Attribute) -> Option<Kind> {
    let mut kinds = attribute.targets()?.iter();
    kinds.next().filter(|_| kinds.next().is_none())
}

#[derive(Default)]
struct Order {
    started: KindSet,
    created: KindSet,
}

impl Order {
    fn create(&mut self, entity: &EntityType, out: &mut dyn Write) -> io::Result<()> {
        if self.started.contains(entity.kind) {
            return Ok(());
        }
        self.started.insert(entity.kind);
        for target in entity.attributes.iter().filter_map(only_target) {
            self.create(schema::entity(target), out)?;
        }
        self.created.insert(entity.kind);

        let mut table = Table::new(entity.kind.to_string());
        table.columns = vec![
            format!(r#""instance" BIGINT NOT NULL PRIMARY KEY {}"#, references(RECORD)),
            r#""origin" TEXT"#.to_owned(),
        ];
        for attribute in entity.attributes.iter().filter(|a| !is_aggregate(a)) {
            table.add(&attribute.name, attribute, self.created);
        }
        entity.unique.iter().for_each(|rule| table.add_unique(entity, rule));
        if let Some((lower, upper)) = entity.bounds {
            table.add_bounds(&entity.attributes[lower], &entity.attributes[upper]);
        }
        table.write(out)?;

        for attribute in entity.attributes.iter().filter(|a| is_aggregate(a)) {
            let mut child = Table::new(child_table(entity.kind, attribute));
            child.columns = vec![
                format!(r#""instance" BIGINT NOT NULL {}"#, references(entity.kind.name())),
                r#""position" INTEGER NOT NULL CHECK ("position" >= 1)"#.to_owned(),
            ];
            child.constraints.push(r#"PRIMARY KEY ("instance", "position")"#.to_owned());
            child.add("value", attribute, self.created);
            if attribute.shape == Shape::Set {
                child.add_unique_texts("members", &["instance", "value"]);
            }
            child.write(out)?;
        }
        Ok(())
    }
}

struct Table {
    name: String,
    columns: Vec<String>,
    constraints: Vec<String>,
    indexes: Vec<String>,
}

impl Table {
    fn new(name: String) -> Self {
        Self { name, columns: Vec::new(), constraints: Vec::new(), indexes: Vec::new() }
    }

    fn add(&mut self, column: &str, attribute: &Attribute, created: KindSet) {
        let null = if attribute.shape == Shape::Optional { "" } else { " NOT NULL" };
        let quoted = name(column);
        let definition = match &attribute.domain {
            Domain::Reference(_) => {
                let target = only_target(attribute).filter(|kind| created.contains(*kind));
                let index = name(&format!("{}_by_{column}", self.name));
                let table = name(&self.name);
                self.indexes.push(format!("CREATE INDEX {index} ON {table} ({quoted})"));
                format!("BIGINT{null} {}", references(target.map_or(RECORD, Kind::name)))
            }
            Domain::Text => format!("TEXT{null}"),
            Domain::Date => format!("DATE{null}"),
            Domain::Sha256 => format!("TEXT{null} CHECK (length({quoted}) = 64)"),
            Domain::Real => format!("DOUBLE PRECISION{null}"),
            Domain::Count => format!("BIGINT{null} CHECK ({quoted} >= 0)"),
            Domain::Boolean => format!("BOOLEAN{null}"),
            Domain::Enumeration(values) => {
                let choices = enumeration(values).map(|(item, _)| item);
                format!("TEXT{null} CHECK ({})", one_of(column, choices))
            }
            Domain::Value => return self.add_value(column, null),
        };
        self.columns.push(format!("{quoted} {definition}"));
    }

    /// A column for the value's type, which says which one of the others is filled.
    fn add_value(&mut self, stem: &str, null: &str) {
        let tag = format!("{stem}_type");
        let all = one_of(&tag, VALUE_COLUMNS.iter().flat_map(|(.., types)| *types));
        self.columns.push(format!("{} TEXT{null} CHECK ({all})", name(&tag)));
        for (suffix, sql_type, types) in VALUE_COLUMNS {
            let column = name(&format!("{stem}_{suffix}"));
            self.columns.push(format!("{column} {sql_type}"));
            let is_chosen = one_of(&tag, types);
            let check = format!("CHECK (({column} IS NOT NULL) = coalesce({is_chosen}, FALSE))");
            self.constraints.push(check);
        }
    }

    /// A rule of the model holds within one version, so within one origin.
    fn add_unique(&mut self, entity: &EntityType, rule: &Unique) {
        let attributes = || rule.attributes.iter().map(|&index| &entity.attributes[index]);
        let mut columns = vec!["origin"];
        columns.extend(attributes().map(|attribute| attribute.name.as_str()));
        if attributes().all(|attribute| attribute.targets().is_some()) {
            let columns: Vec<_> = columns.into_iter().map(name).collect();
            self.constraints.push(format!("UNIQUE ({})", columns.join(", ")));
        } else {
            self.add_unique_texts(&rule.name.to_ascii_lowercase(), &columns);
        }
    }

    /// A constraint would make PostgreSQL refuse long texts; an index can leave them out.
    fn add_unique_texts(&mut self, rule: &str, columns: &[&str]) {
        let columns: Vec<_> = columns.iter().copied().map(name).collect();
        self.indexes.push(format!(
            "CREATE UNIQUE INDEX {} ON {} ({})\n  WHERE length({}) <= {INDEXED_CHARACTERS}",
            name(&format!("{}_{rule}", self.name)),
            name(&self.name),
            columns.join(", "),
            columns.join(" || "),
        ));
    }

    fn add_bounds(&mut self, lower: &Attribute, upper: &Attribute) {
        let suffixes: &[_] = match lower.domain {
            Domain::Value => &["_date", "_integer", "_real", "_decimal"],
            _ => &[""],
        };
        for suffix in suffixes {
            let [lower, upper] = [lower, upper].map(|end| name(&format!("{}{suffix}", end.name)));
            self.constraints.push(format!("CHECK ({lower} <= {upper})"));
        }
    }

    fn write(self, out: &mut dyn Write) -> io::Result<()> {
        let lines = [self.columns, self.constraints].concat().join(",\n  ");
        writeln!(out, "\nCREATE TABLE {} (\n  {lines}\n);", name(&self.name))?;
        self.indexes.iter().try_for_each(|index| writeln!(out, "{index};"))
    }
}

/// It is checked at the end of the transaction, so rows may come in any order.
fn references(table: &str) -> String {
    format!(r#"REFERENCES {} ("instance") DEFERRABLE INITIALLY DEFERRED"#, name(table))
}

fn one_of(column: &str, choices: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let choices: Vec<_> = choices.into_iter().map(|choice| text(choice.as_ref())).collect();
    format!("{} IN ({})", name(column), choices.join(", "))
}
