//! What stands above and to the left of a table's numbers.
//!
//! To skip a row of numbers would give a wrong answer, so a line that may be one is not skipped.

use crate::io::error::{end_of, quote};
use crate::io::lines::{self, Separator, cells, looks_numeric};
use crate::io::number::Number;
use crate::io::options::Options;

pub(super) const IF_HEADER: &str =
    "--skip-lines passes over a header, and --index-column over row labels";

pub(super) const IF_SHAPE: &str = "if the first line is the shape, give --skip-lines 1, or \
    --format mtx if the entries then go down each column";

/// The most skipped lines that are named one by one.
const NAMED_LINES: usize = 3;

pub(super) struct Header<'a> {
    /// The text from the first row of numbers on.
    pub body: &'a str,
    /// Whether the first column labels the rows.
    pub has_index: bool,
    pub skipped: Vec<String>,
    /// The cells of the line that names the columns. One over an index is there, if empty.
    titles: Vec<&'a str>,
}

impl<'a> Header<'a> {
    pub fn find(text: &'a str, separator: Separator, options: &Options) -> Self {
        let last_line = lines::content(text).next_back().unwrap_or_default();
        let last: Vec<&str> = cells(last_line, separator).collect();
        let width = last.iter().filter(|cell| !cell.is_empty()).count();
        let indentation = |line: &str| line.len() - line.trim_start_matches(' ').len();
        let margin = indentation(last_line);
        // The cells of the last line, with any empty ones at its end.
        let padded = match separator {
            Separator::Byte(mark) => last_line.matches(char::from(mark)).count() + 1,
            Separator::Spaces => last.len(),
        };
        let (mut body, mut skipped, mut titles) = (end_of(text), Vec::new(), Vec::new());
        let (mut count, mut numbered, mut lacks_corner) = (0, false, false);
        for line in lines::content(text) {
            let mut row: Vec<&str> = cells(line, separator).collect();
            // R and a printed frame put nothing over the index. A title is a word short by chance.
            let is_short = row.len() + 1 == last.len();
            let is_set_in = is_short && indentation(line) > margin;
            let is_quoted = is_short && row.len() > 1 && line.starts_with('"');
            let is_parted = is_short && row.len() > 1 && separator != Separator::Spaces;
            let numbers = match row.split_first() {
                Some((&"", numbers)) if row.len() == last.len() => numbers,
                _ if is_set_in => &row[..],
                _ => &[],
            };
            // pandas numbers the columns that have no names.
            let is_numbering = !numbered
                && !numbers.is_empty()
                && !last[0].is_empty()
                && counts_from(0, numbers.iter().copied());
            if !is_numbering && !is_text(&row, width) {
                body = lines::from(text, line);
                break;
            }
            (count, numbered) = (count + 1, numbered || is_numbering);
            if count <= NAMED_LINES {
                skipped.push(format!("the header {}", quote(line.trim_ascii())));
            }
            let is_over_index = titles.is_empty() && (is_set_in || is_quoted || is_parted);
            if is_over_index {
                row.insert(0, "");
            }
            if row.len() == last.len() || row.len() == padded {
                (titles, lacks_corner) = (row, is_over_index && !is_numbering);
            }
        }
        if count > NAMED_LINES {
            skipped.push(format!("{} more lines", count - NAMED_LINES));
        }
        let labels = first_column(body, separator);
        let has_index = options.index_column
            || match (titles.first(), &last[..]) {
                (None, _) | (_, [] | [_] | ["", ..]) => false,
                (_, [label, ..]) if is_label(label) => labels.clone().all(is_label),
                _ if lacks_corner => counts_from(0, labels.clone()) || counts_from(1, labels),
                (Some(corner), _) => ["", "Unnamed: 0", "index"].contains(corner),
            };
        if has_index {
            skipped.push("the index column".into());
        }
        Self {
            body,
            has_index,
            skipped,
            titles,
        }
    }

    /// Whether the header has a name for this column.
    pub fn names(&self, col: usize) -> bool {
        self.titles.get(col).is_some_and(|title| !title.is_empty())
    }

    /// Warnings of a first row or column that may hold no entries, though nothing marks it so.
    pub fn doubts(&self, separator: Separator, options: &Options) -> Vec<String> {
        let first = lines::content(self.body).next().unwrap_or_default();
        let row = cells(first, separator);
        let column = first_column(self.body, separator);
        let is_bare = self.skipped.is_empty() && options.skip_lines == 0;
        let size: Vec<_> = row.clone().take(3).map(str::parse::<usize>).collect();
        if let [Ok(rows @ 2..), Ok(2)] = size[..]
            && is_bare
            && separator == Separator::Spaces
            && column.clone().count() - 1 == rows
        {
            let warning =
                "the first row is read as entries; if it is the shape, give --skip-lines 1";
            return vec![warning.into()];
        }
        // Plain text with nothing above it has not come from a data frame.
        if self.has_index
            || row.clone().nth(1).is_none()
            || (is_bare && separator == Separator::Spaces)
        {
            return Vec::new();
        }
        let is_numbered =
            |start, rows| column.clone().nth(rows).is_some() && counts_from(start, column.clone());
        let row = (is_bare && counts_from(0, row)).then_some(
            "the first row is read as entries; if it numbers the columns, give --skip-lines 1",
        );
        let column = (is_numbered(0, 1) || is_numbered(1, 2)).then_some(
            "the first column is read as entries; if it numbers the rows, give --index-column",
        );
        row.into_iter().chain(column).map(Into::into).collect()
    }
}

fn is_label(cell: &str) -> bool {
    !cell.is_empty() && !looks_numeric(cell) && Number::parse(cell, cell).is_err()
}

/// Whether a line is a title or names columns, above rows of `width` entries.
fn is_text(row: &[&str], width: usize) -> bool {
    let mut filled = row.to_vec();
    filled.retain(|cell| !cell.is_empty());
    let count = |test: &dyn Fn(&str) -> bool| filled.iter().filter(|cell| test(cell)).count();
    let is_unit = |cell: &str| matches!(cell, "i" | "j" | "I" | "J" | "im");
    let is_number = |cell: &str| !is_unit(cell) && Number::parse(cell, cell).is_ok();
    let is_word = |cell: &str| {
        !looks_numeric(cell) && cell.chars().filter(|c| c.is_alphabetic()).count() >= 3
    };
    let (numbers, words) = (count(&is_number), count(&is_word));
    if let [title] = filled[..]
        && width > 1
        && let parts = title.split_whitespace()
        && parts.clone().any(is_word)
        && parts.filter(|word| is_number(word)).count() <= 1
    {
        return true;
    }
    if numbers == 0 {
        let is_all_units = !filled.is_empty() && filled.iter().all(|cell| *cell == "I");
        return !is_all_units && (words > 0 || count(&looks_numeric) == 0);
    }
    let is_mostly_text = words > numbers || (is_word(filled[0]) && numbers == 1);
    filled.len() != width && numbers < width && is_mostly_text
}

fn first_column(body: &str, separator: Separator) -> impl Iterator<Item = &str> + Clone {
    lines::content(body).filter_map(move |line| cells(line, separator).next())
}

fn counts_from<'a>(start: usize, cells: impl Iterator<Item = &'a str>) -> bool {
    (start..)
        .zip(cells)
        .all(|(index, cell)| cell.parse() == Ok(index))
}
