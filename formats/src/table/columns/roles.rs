//! Gives the columns their roles, and chooses the id column.

use super::{choices::Usage, column::Column};
use crate::{
    ImportOptions, Reason, Remedy, Role, TableKind,
    table_schema::definition::{OtherColumns, RowKind},
    text::quote,
};

/// Returns the index of the id column, and whether it was assumed because no header names one.
/// `likely_id` is the column that the first rows suggest.
pub(super) fn assign(
    columns: &mut [Column],
    likely_id: Option<usize>,
    kind: TableKind,
    options: &ImportOptions,
) -> Result<(usize, bool), Reason> {
    let chosen_id = assign_roles(columns, kind, options)?;
    let with_role = |role| columns.iter().position(|column| column.role == Some(role));
    let id_role = kind.roles().first().copied().unwrap_or(Role::Id);
    let by_name = || with_role(Role::Name).filter(|_| kind.definition().rows == RowKind::Entries);
    let named_id = chosen_id.or_else(|| with_role(id_role)).or_else(by_name);
    let first = || columns.iter().position(|it| it.has_header() && !it.is_left_out());
    let is_usable = |id: &usize| {
        let may_be_id = |it: &Column| !it.is_left_out() && !it.may_be_commercial();
        columns.get(*id).is_some_and(may_be_id)
    };
    let id = named_id.or(likely_id.filter(is_usable)).or_else(first).unwrap_or(0);
    if kind.definition().others == OtherColumns::Curves {
        assign_axis(columns, id)?;
    }
    for column in columns {
        let is_id = column.index == id;
        if column.may_be_commercial() && is_id && named_id.is_none()
            || column.is_said_commercial() && (is_id || column.role.is_some_and(Role::is_public))
        {
            return Err(not_public(column, column.role.filter(|_| !is_id).unwrap_or(Role::Id)));
        }
        column.role = column.role.or(is_id.then_some(id_role));
    }
    Ok((id, named_id.is_none()))
}

/// The refusal of a public role for a column that is, or may be, commercial.
pub(super) fn not_public(column: &Column, role: Role) -> Reason {
    let message =
        format!("{} cannot be both commercial and the {role}", quote(&column.header.text));
    Reason::new(message, Remedy::ChooseColumn { role })
}

/// Leaves out the columns that describe the product. Of the rest, the first is the axis unless
/// another was named.
fn assign_axis(columns: &mut [Column], id: usize) -> Result<(), Reason> {
    let is_named = columns.iter().any(|column| column.role == Some(Role::Axis));
    let mut quantities = Vec::new();
    for column in columns.iter_mut().filter(|column| column.index != id && column.is_property()) {
        let mut words = [Role::Name, Role::Description, Role::Brand].into_iter();
        if column.role.is_none() && words.any(|role| column.header.rank(role).is_some()) {
            column.leave_out();
        } else {
            quantities.push(column);
        }
    }
    let [first, _, ..] = quantities.as_mut_slice() else {
        let message = "curves need a column of ids, one for the axis and one for each curve";
        return Err(Reason::new(message, Remedy::AddCurveColumns));
    };
    if !is_named {
        first.role = Some(Role::Axis);
    }
    Ok(())
}

/// Gives each role to the column that the options name, else to the one that a user chose earlier,
/// else to the one whose header matches best. Returns the index of the id column that a user chose.
fn assign_roles(
    columns: &mut [Column],
    kind: TableKind,
    options: &ImportOptions,
) -> Result<Option<usize>, Reason> {
    let mut id = None;
    let mut open = Vec::new();
    for &role in kind.roles() {
        let given = || options.columns.iter().filter(move |choice| choice.role == role);
        let mut named = given().filter_map(|choice| {
            let fitting = columns.iter().filter(|column| column.answers_to(&choice.header));
            fitting.min_by_key(|column| column.header.text != choice.header).map(|it| it.index)
        });
        let chosen = named.next();
        if named.any(|other| Some(other) != chosen) {
            let message = format!("two columns cannot both be the {role}");
            return Err(Reason::new(message, Remedy::ChooseColumn { role }));
        }
        let claims = |column: &Column| column.choices.usage == Some(Usage::Role(role));
        let chosen = chosen.or_else(|| columns.iter().position(claims));
        for column in columns.iter_mut() {
            if Some(column.index) == chosen {
                column.role = Some(role);
            } else if claims(column) {
                column.choices.usage = None;
            }
        }
        if role == Role::Id {
            id = chosen;
        }
        if chosen.is_none() {
            open.push((role, given().any(|choice| choice.header.is_empty())));
        }
    }
    for (role, is_withheld) in open {
        let free = columns.iter_mut().filter(|column| column.could_be(role));
        let ranked = free.filter_map(|column| Some((column.header.rank_in(kind, role)?, column)));
        match ranked.min_by_key(|(rank, _)| *rank) {
            Some((_, column)) if is_withheld => column.choices.usage = Some(Usage::Property),
            Some((_, column)) => column.role = Some(role),
            None => {}
        }
    }
    Ok(id)
}
