//! The formats, with their names and extensions.

use std::fmt;
use std::path::Path;
use std::str::FromStr;

use super::error::{Error, ErrorKind, Result};

/// A way to store a matrix. It displays as, and parses from, the name given below.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// `npy`: NumPy's binary format. Over Q it holds only 64-bit integers.
    Npy,
    /// `mtx`: Matrix Market, written as an array. Over Q it holds only integers.
    MatrixMarket,
    /// `mtx-coo`: Matrix Market, written as coordinates. In reading, the file's first line decides.
    MatrixMarketCoordinate,
    /// `sms`: the shape, lines of `row column value` counting from 1, and `0 0 0`.
    Sms,
    /// `coo`: Linac's lines of `row column value`, counting from 0.
    Coordinates,
    /// `json`: Linac's `{"(row, column)": "value"}`, counting from 0.
    Json,
    /// `dense`: a row a line, with spaces between the entries.
    Dense,
    /// `csv`: a row a line, with commas between the entries.
    Csv,
    /// `tsv`: a row a line, with tabs between the entries.
    Tsv,
    /// `mathematica`: a list of lists.
    Mathematica,
}

/// Each format's name and extensions, in the order of the declaration.
const NAMES: [(Format, &str, &[&str]); 10] = [
    (Format::Npy, "npy", &["npy"]),
    (Format::MatrixMarket, "mtx", &["mtx", "mm"]),
    (Format::MatrixMarketCoordinate, "mtx-coo", &[]),
    (Format::Sms, "sms", &["sms"]),
    (Format::Coordinates, "coo", &["coo"]),
    (Format::Json, "json", &["json"]),
    (Format::Dense, "dense", &["txt", "dat"]),
    (Format::Csv, "csv", &["csv"]),
    (Format::Tsv, "tsv", &["tsv", "tab"]),
    (Format::Mathematica, "mathematica", &["m", "wl"]),
];

impl Format {
    /// The format that a path's extension names, in upper or lower case.
    ///
    /// ```
    /// use rowfield::io::Format;
    ///
    /// assert_eq!(Format::of_path("a.MTX")?, Format::MatrixMarket);
    /// assert!(Format::of_path("a.xlsx").is_err());
    /// # Ok::<(), rowfield::io::Error>(())
    /// ```
    pub fn of_path(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let extension = path.extension().unwrap_or_default().to_string_lossy();
        Self::of_extension(&extension.to_lowercase()).ok_or_else(|| {
            let known = NAMES.map(|(_, _, extensions)| extensions).concat();
            let problem = format!("expected one of the extensions .{}", known.join(" ."));
            Error::new(ErrorKind::Unsupported, problem).in_file(path.display())
        })
    }

    /// Whether it lists only the entries that are not zero.
    pub fn is_sparse(self) -> bool {
        matches!(
            self,
            Self::MatrixMarketCoordinate | Self::Sms | Self::Coordinates | Self::Json
        )
    }

    /// Whether it holds every matrix over Q. All hold residues, and real and complex numbers.
    pub fn holds_fractions(self) -> bool {
        !matches!(
            self,
            Self::Npy | Self::MatrixMarket | Self::MatrixMarketCoordinate
        )
    }

    fn of_extension(extension: &str) -> Option<Self> {
        let found = NAMES.iter().find(|(_, _, all)| all.contains(&extension));
        found.map(|(format, ..)| *format)
    }
}

impl fmt::Display for Format {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(NAMES[*self as usize].1)
    }
}

/// Takes a format's name or one of its extensions.
impl FromStr for Format {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let name = name.to_lowercase();
        let named = NAMES.iter().find(|(_, known, _)| *known == name);
        let format = named.map(|(format, ..)| *format);
        format.or(Self::of_extension(&name)).ok_or_else(|| {
            let known = NAMES.map(|(_, name, _)| name).join(", ");
            Error::new(ErrorKind::Unsupported, format!("the formats are {known}"))
        })
    }
}
