//! Telling the format of a text, and handing it to that format's reader.

use super::document::{CONVINCING_LINES, Document, Entries, Sink, empty_marker};
use super::error::{Error, Result};
use super::format::Format;
use super::options::{Extension, Options};
use super::{foreign, lines, lists, market, octave, sms, table};

pub(super) fn open<'a>(text: &'a str, options: &Options) -> Result<Document<'a>> {
    use Format::{Coordinates, Csv, Dense, Tsv};
    let is_table = |format| matches!(format, Dense | Csv | Tsv | Coordinates);
    let marked = || marked_format(text).or(options.named().filter(|named| !is_table(*named)));
    if let Some(shape) = empty_shape(text) {
        let format = options.format.or(options.named()).unwrap_or(Dense);
        return Ok(Document::new(format, shape, text, Nothing));
    }
    // Options for tables are heeded where Octave has saved one, which may list coordinates.
    let has_options = !matches!(options.format, None | Some(Dense))
        || options.index_column
        || options.decimal.is_some();
    if let Some(header) =
        octave::Header::find(text).filter(|header| !(header.is_table() && has_options))
    {
        return octave::open(text, header);
    }
    foreign::refuse_rutherford_boeing(text)?;
    match options.format.or_else(marked) {
        Some(Format::Npy) => Err(Error::invalid(
            "this is not a .npy file: it does not begin as one",
        )),
        Some(Format::MatrixMarket | Format::MatrixMarketCoordinate) => market::open(text),
        Some(Format::Sms) => sms::open(text),
        Some(format @ (Format::Json | Format::Mathematica)) => lists::open(text, format, options),
        Some(_) => table::open(text, options),
        None => table_or_market(text, options),
    }
}

/// Matrix Market without its banner is also a table of three columns.
fn table_or_market<'a>(text: &'a str, options: &Options) -> Result<Document<'a>> {
    let may_be_market = matches!(options.named(), None | Some(Format::Dense))
        && !options.index_column
        && options.decimal.is_none();
    let listed = may_be_market.then(|| market::entries_without_banner(text));
    // One line such as `1 2 0` is a vector, unless its extension is another program's.
    let listed = listed
        .flatten()
        .filter(|listed| *listed > 0 || options.extension == Extension::Unknown);
    let Some(listed) = listed else {
        return table::open(text, options);
    };
    // The tables that this library writes have no such comment.
    let is_likely = text.trim_ascii_start().starts_with('%')
        || matches!(options.extension, Extension::Unknown | Extension::Missing);
    let (document, warning) = match (is_likely, listed >= CONVINCING_LINES) {
        (true, true) => return market::open(text),
        (false, false) => (
            table::open(
                text,
                &Options {
                    format: Some(Format::Dense),
                    ..*options
                },
            ),
            "read as a matrix of three columns; if the first line is Matrix Market's `rows \
                 columns entries`, give --format mtx",
        ),
        _ => (
            market::open(text),
            "read as Matrix Market without its banner; if the file is a matrix of three \
                 columns, give --format dense",
        ),
    };
    let mut document = document?;
    document.outline.warnings.push(warning.into());
    Ok(document)
}

struct Nothing;

impl Entries for Nothing {
    fn visit(&self, _: Sink) -> Result<()> {
        Ok(())
    }
}

fn empty_shape(text: &str) -> Option<(usize, usize)> {
    let text = text.trim_ascii();
    let (rows, cols) = text
        .get(..80)
        .unwrap_or(text)
        .split(' ')
        .nth(2)?
        .split_once('x')?;
    let shape = (rows.parse().ok()?, cols.parse().ok()?);
    let markers = [Format::Dense, Format::Mathematica].map(|format| empty_marker(format, shape));
    ((shape.0 == 0 || shape.1 == 0) && markers.iter().any(|marker| marker == text)).then_some(shape)
}

/// The format that the text itself shows, which counts for more than its extension.
fn marked_format(text: &str) -> Option<Format> {
    if market::banner(text).is_some() {
        Some(Format::MatrixMarket)
    } else if lines::content(text).next().is_some_and(sms::is_header) {
        Some(Format::Sms)
    } else {
        lists::marked_format(text)
    }
}
