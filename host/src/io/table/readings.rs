//! Tables that can be read in two ways: which way is taken, and when that needs a warning.

use std::cell::OnceCell;
use std::collections::HashSet;

use crate::io::document::CONVINCING_LINES;
use crate::io::error::quote;
use crate::io::format::Format;
use crate::io::lines::{self, Separator};
use crate::io::number::Number;
use crate::io::options::{Extension, Options};

pub(super) const IF_DENSE: &str = "if the file is a matrix of three columns, give --format dense";

/// Whether a table is lines of `row column value`, and a warning if that is a guess.
/// `lines` has the place in each line, or the line itself if it has none.
pub(super) fn three_columns<'a>(
    lines: impl Iterator<Item = Result<(usize, usize), &'a str>> + Clone,
    options: &Options,
) -> (bool, Option<String>) {
    if let Some(format) = options.format {
        return (format == Format::Coordinates, None);
    }
    let Some(Ok((first_row, _))) = lines.clone().next() else {
        return (false, None);
    };
    let misfit = OnceCell::new();
    let mut places = lines
        .clone()
        .filter_map(|line| line.map_err(|line| misfit.set(line)).ok());
    match options.extension {
        // A later line that does not fit is then an error.
        Extension::Of(Format::Coordinates) => (true, None),
        Extension::Missing => {
            let is_listing = is_sparse_listing(places.by_ref());
            places.take_while(|_| misfit.get().is_none()).for_each(drop);
            match (misfit.get(), is_listing) {
                (None, true) => (true, None),
                (None, false) => {
                    let first = options.index_base.unwrap_or(0);
                    let reading = "read as lines of `row column value`";
                    (
                        true,
                        Some(format!("{reading}, counting from {first}; {IF_DENSE}")),
                    )
                }
                (Some(line), true) => {
                    let warning = format!(
                        "read as a matrix of three columns, because {} is no `row column value`; \
                     --format coo insists on those",
                        quote(line)
                    );
                    (false, Some(warning))
                }
                (Some(_), false) => (false, None),
            }
        }
        extension => {
            // A matrix of up to 3×3, in a file that is named for a table, is what it seems.
            let is_plain = matches!(extension, Extension::Of(_))
                && first_row > 0
                && lines.clone().nth(3).is_none();
            let mut seen = HashSet::new();
            let fits = !is_plain
                && places.all(|place| misfit.get().is_none() && seen.insert(place))
                && misfit.get().is_none();
            let warning = "read as a matrix of three columns; for lines of `row column value`, \
                           give --format coo";
            (
                false,
                (fits || options.index_base.is_some()).then(|| warning.into()),
            )
        }
    }
}

/// Whether the places go through a sparse matrix row by row, as the first two columns of a table do
/// not: they are many and in order, some row has two, and some row begins to the left of the last
/// one's end. Without an index 0, they might also count from 1.
fn is_sparse_listing(mut places: impl Iterator<Item = (usize, usize)>) -> bool {
    let Some(mut last) = places.next() else {
        return false;
    };
    let (mut count, mut has_zero) = (1, last.0.min(last.1) == 0);
    let (mut stays, mut returns) = (false, false);
    for place in places {
        if place <= last {
            return false;
        }
        stays |= place.0 == last.0;
        returns |= place.1 <= last.1;
        has_zero |= place.1 == 0;
        (last, count) = (place, count + 1);
    }
    count >= CONVINCING_LINES && stays && returns && has_zero
}

/// A warning, if each pair of cells may be one number: `1,5` or `1 +2i`.
pub(super) fn split_numbers(body: &str, separator: Separator, options: &Options) -> Option<String> {
    let mut lines = lines::content(body).map(str::trim_ascii);
    let warning = match separator {
        Separator::Byte(b',') if options.decimal.is_none() => {
            let is_digits =
                |text: &str| !text.is_empty() && text.bytes().all(|b| b.is_ascii_digit());
            // A name for CSV settles it, unless a cell is spelled as no integer would be.
            let mut is_open = options.format.or(options.named()) != Some(Format::Csv);
            let fits = lines.all(|line| {
                let (whole, places) = line.split_once(',').unwrap_or_default();
                is_open |= whole == "-0" || (places.len() > 1 && places.starts_with('0'));
                is_digits(whole.trim_start_matches('-')) && is_digits(places)
            });
            (fits && is_open).then_some(
                "read as two columns; for one column with decimal commas, give --decimal comma",
            )
        }
        Separator::Spaces => {
            let is_real = |cell| Number::parse(cell, cell).is_ok_and(|number| number.is_real());
            let is_second_part = |cell: &str| {
                cell.starts_with(['+', '-']) && cell.ends_with(['i', 'j', 'I', 'J', 'm'])
            };
            let fits = lines.all(|line| {
                let mut cells = lines::cells(line, separator);
                std::iter::from_fn(|| Some((cells.next()?, cells.next())))
                    .all(|(re, im)| im.is_some_and(is_second_part) && is_real(re))
            });
            fits.then_some(
                "each real and each imaginary number is read as an entry; for complex entries, \
                 write `1+2i` or `1 + 2i`",
            )
        }
        Separator::Byte(_) => None,
    };
    warning.map(Into::into)
}
