//! Headers of two rows: `Size (mm)` above `Length` and `Width`.

use std::collections::HashSet;

use super::header::{Header, unbracket};
use crate::{
    Role,
    limits::SHARED_TEXT_BYTES,
    table::{schema::measure::Measure, source::row::Row},
};

/// Whether the row under the header is its second row: it has no id of its own, and tells apart
/// columns that the header does not.
pub(crate) fn is_lower(header: &Row, row: &Row, id: usize, has_numbers: bool) -> bool {
    let splits = |index: usize| {
        let is_shared = header.flags.across.contains(&index);
        let is_unnamed =
            index > id && header.cell(index).is_empty() && !row.cell(index - 1).is_empty();
        !row.cell(index).is_empty() && (is_shared || is_unnamed)
    };
    row.number == header.number + 1
        && (row.flags.down.contains(&id)
            || row.cell(id).is_empty() && !has_numbers && (0..row.cells.len()).any(splits))
}

/// Whether a row above the header groups its columns, and is no title.
pub(crate) fn is_upper(header: &Row, row: &Row, id: usize) -> bool {
    let repeats = |row: &Row| row.filled().collect::<HashSet<_>>().len() < row.filled().count();
    // A title starts at the table's edge, or stands over a name. A group may give a unit.
    let first = header.cells.iter().take_while(|cell| cell.is_empty()).count();
    let is_title = row.is_banner()
        && row.cells.iter().zip(&header.cells).enumerate().any(|(index, (above, below))| {
            let is_first = index <= first;
            let is_name = Role::Name.rank(below).or(Role::Description.rank(below)).is_some();
            !above.is_empty() && (is_first || is_name) && Header::parse(above).unit.is_none()
        });
    let groups = !row.flags.across.is_empty() && row.cell(id).is_empty() && !is_title;
    let tells_apart = repeats(header) && row.own_cells() > 1 && !repeats(&join(row, header));
    row.number + 1 == header.number && (!header.flags.down.is_empty() || groups || tells_apart)
}

/// One header, numbered as the lower row.
pub(crate) fn join(upper: &Row, lower: &Row) -> Row {
    let mut above = "";
    let cells = (0..upper.cells.len().max(lower.cells.len())).map(|index| {
        // Saved as text, a merged cell leaves its value in the first column alone.
        let goes_on = upper.flags.across.is_empty()
            && upper.cell(index).is_empty()
            && !lower.cell(index).is_empty()
            && !lower.cell(index.saturating_sub(1)).is_empty();
        // The text is copied to each of its columns. Cut like this, it is still refused as too long.
        let own = upper.cell(index);
        above = if goes_on { above } else { &own[..own.ceil_char_boundary(SHARED_TEXT_BYTES + 1)] };
        name(above, lower.cell(index))
    });
    Row::new(lower.number, cells.collect())
}

fn name(above: &str, below: &str) -> String {
    if below.is_empty() || above == below {
        return above.to_owned();
    } else if above.is_empty() || Role::Id.rank(below).is_some() {
        return below.to_owned();
    }
    let (group, unit) = (Header::parse(above), unbracket(below));
    // Under `Size`, the letters L, W and H are no litres, watts and henries.
    let is_label = below.len() == 1 && below.starts_with(char::is_alphabetic);
    if !is_label && group.unit.is_none() && Measure::known(unit).is_some() {
        return format!("{above} ({unit})");
    }
    match group.unit.filter(|_| Header::parse(below).unit.is_none()) {
        Some(unit) => format!("{} {below} ({})", group.name, unit.symbol()),
        None => format!("{above} {below}"),
    }
}
