//! Reading tables: dense text, CSV, TSV, and Linac's three columns of coordinates.

mod decimal;
mod dialect;
mod header;
mod readings;

use std::ptr;

pub(super) use dialect::Dialect;
use header::Header;
use readings::IF_DENSE;

use super::document::{Document, Entries, Repeats, Sink};
use super::error::{Error, Result, end_of};
use super::format::Format;
use super::lines::{self, Separator, looks_numeric, natural};
use super::options::Options;

pub(super) fn open<'a>(text: &'a str, options: &Options) -> Result<Document<'a>> {
    let (mut dialect, text) = Dialect::detect(text, options)?;
    let header = Header::find(text, dialect.separator, options);
    let Some(first) = lines::content(header.body).next() else {
        let last = lines::content(text).next_back().unwrap_or(text);
        return Err(Error::expected(last, "rows of numbers"));
    };
    let decimal_warning =
        dialect.settle_decimal_mark(header.body, &|col| col >= usize::from(header.has_index))?;
    let rows = lines::content(header.body).count();
    let is_gap = |(col, cell): (usize, &str)| cell.is_empty() && rows > 1 && !header.names(col);
    let table = Table {
        body: header.body,
        first,
        dialect,
        gaps: dialect.cells(first).enumerate().map(is_gap).collect(),
        has_index: header.has_index,
    };
    let (mut skipped, mut warnings) = (header.skipped.clone(), Vec::from_iter(decimal_warning));
    if table.width() == 0 || header.names(table.gaps.len()) {
        return Err(Error::expected(end_of(first.trim_end()), "a number"));
    }
    if table.gaps.contains(&true) {
        skipped.push("empty columns".into());
    }
    let shape = (rows, table.width());
    let place = |line| {
        table
            .triple(line, 0)
            .map(|(row, col, _)| (row, col))
            .map_err(|_| line)
    };
    let (is_coordinates, warning) =
        readings::three_columns(lines::content(table.body).map(place), options);
    let mut document = if is_coordinates {
        let entries = Coordinates(table, options.first_index()?);
        let mut document = Document::of_coordinates(Format::Coordinates, text, entries, options)?;
        // Both doubts are about what the first two columns mean.
        let doubts = Vec::from_iter(warning.into_iter().chain(document.outline.warnings.pop()));
        warnings.extend((!doubts.is_empty()).then(|| doubts.join("; ")));
        document
    } else {
        warnings.extend(warning);
        if rows.saturating_mul(shape.1) > text.len() {
            // The rows are ragged, which is told before anything is allocated.
            table.visit(&mut |_, _, _, _| Ok(()))?;
        }
        let format = match dialect.separator {
            Separator::Byte(b'\t') => Format::Tsv,
            Separator::Byte(_) => Format::Csv,
            Separator::Spaces => Format::Dense,
        };
        if options.format != Some(Format::Dense) {
            warnings.extend(header.doubts(dialect.separator, options));
            warnings.extend(readings::split_numbers(
                table.body,
                dialect.separator,
                options,
            ));
        }
        Document::new(format, shape, first, table)
    };
    (document.outline.skipped, document.outline.warnings) = (skipped, warnings);
    Ok(document)
}

struct Table<'a> {
    body: &'a str,
    first: &'a str,
    dialect: Dialect,
    /// For each cell of a line, whether its whole column is empty.
    gaps: Vec<bool>,
    has_index: bool,
}

impl<'a> Table<'a> {
    fn width(&self) -> usize {
        let entries = self.gaps.iter().skip(self.has_index.into());
        entries.filter(|gap| !**gap).count()
    }

    /// Gives `each` the column and the text of each entry of a line.
    #[inline]
    fn row(&self, line: &'a str, mut each: impl FnMut(usize, &'a str) -> Result<()>) -> Result<()> {
        let (mut cells, mut col) = (self.dialect.cells(line), 0);
        let mut rest = self.gaps.iter().enumerate();
        if self.has_index {
            cells.next();
            rest.next();
        }
        for (index, gap) in rest {
            match cells.next() {
                None => return Err(self.ragged(line, end_of(line.trim_end()), col)),
                Some("") if *gap => {}
                Some(_) if *gap => {
                    let missing = self.dialect.cells(self.first).nth(index);
                    return Err(Error::expected(missing.unwrap_or(line), "a number"));
                }
                Some(cell) => {
                    each(col, cell)?;
                    col += 1;
                }
            }
        }
        match cells.next() {
            Some(extra) => Err(self.ragged(line, extra, col + 1 + cells.count())),
            None => Ok(()),
        }
    }

    /// For a `line` of another length than the first, which may state the shape.
    #[cold]
    fn ragged(&self, line: &str, at: &str, found: usize) -> Error {
        let error = Error::ragged(at, found, self.width());
        let is_second =
            (lines::content(self.body).nth(1)).is_some_and(|second| ptr::eq(second, line));
        let has_counts = self
            .dialect
            .cells(self.first)
            .all(|cell| natural(cell).is_some());
        match is_second && has_counts && self.width() <= 2 {
            true => error.with_hint(header::IF_SHAPE),
            false => error,
        }
    }

    /// The place and the value in a line of coordinates that count from `first`.
    fn triple(&self, line: &'a str, first: usize) -> Result<(usize, usize, &'a str)> {
        let mut cells = [""; 3];
        self.row(line, |col, cell| {
            let slot = cells.get_mut(col);
            *slot.ok_or_else(|| Error::expected(cell, "only a row, a column and a value"))? = cell;
            Ok(())
        })?;
        if self.width() < 3 {
            return Err(Error::expected(line, "a row, a column and a value"));
        }
        let index = |cell, what| {
            let wrong = || Error::expected(cell, format!("a {what} from {first}"));
            let index = natural(cell).ok_or_else(|| wrong().with_hint(IF_DENSE))?;
            index.checked_sub(first).ok_or_else(wrong)
        };
        let [row, col, value] = cells;
        Ok((index(row, "row")?, index(col, "column")?, value))
    }
}

impl Entries for Table<'_> {
    fn visit(&self, sink: Sink) -> Result<()> {
        let mut scratch = String::new();
        for (row, line) in lines::content(self.body).enumerate() {
            self.row(line, |col, cell| {
                match self.dialect.number(cell, &mut scratch) {
                    Ok(number) => sink(row, col, &number, cell),
                    Err(error) if row == 0 && !cell.is_empty() && !looks_numeric(cell) => {
                        Err(error.with_hint(header::IF_HEADER))
                    }
                    Err(error) => Err(error),
                }
            })?;
        }
        Ok(())
    }
}

/// With the number of the first row and column.
struct Coordinates<'a>(Table<'a>, usize);

impl Entries for Coordinates<'_> {
    fn visit(&self, sink: Sink) -> Result<()> {
        let (Self(table, first), mut scratch) = (self, String::new());
        lines::content(table.body).try_for_each(|line| {
            let (row, col, value) = table.triple(line, *first)?;
            sink(row, col, &table.dialect.number(value, &mut scratch)?, value)
        })
    }

    fn repeats(&self) -> Option<Repeats> {
        Some(Repeats::Add)
    }
}
