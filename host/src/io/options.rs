//! What the user and the name of a file say about how to read it.

use std::path::Path;

use super::error::{Error, Result};
use super::format::Format;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Options {
    pub format: Option<Format>,
    pub extension: Extension,
    pub skip_lines: usize,
    pub index_column: bool,
    pub index_base: Option<usize>,
    pub decimal: Option<DecimalMark>,
}

/// What the end of a name says of the format.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Extension {
    Of(Format),
    Unknown,
    /// A file has none, as Linac's coordinates do.
    Missing,
    /// A stream has none, which says nothing.
    #[default]
    Stream,
}

impl Extension {
    /// The last one, or the one before `.gz`.
    pub fn of(path: &Path) -> Option<Self> {
        let path = match path.extension()?.eq_ignore_ascii_case("gz") {
            true => Path::new(path.file_stem()?),
            false => path,
        };
        path.extension()?;
        Some(Format::of_path(path).map_or(Self::Unknown, Self::Of))
    }
}

impl Options {
    /// The number of the first row and column, where coordinates do not state it.
    pub fn first_index(&self) -> Result<usize> {
        match self.index_base.unwrap_or(0) {
            first @ (0 | 1) => Ok(first),
            other => Err(Error::invalid(format!(
                "coordinates count from 0 or 1, and not from {other}"
            ))),
        }
    }

    /// The format that the extension names.
    pub fn named(&self) -> Option<Format> {
        match self.extension {
            Extension::Of(format) => Some(format),
            _ => None,
        }
    }
}

/// What stands before the decimal places in a table. The other mark may then group thousands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum DecimalMark {
    /// `1,234.5`
    Point,
    /// `1.234,5`
    Comma,
}
