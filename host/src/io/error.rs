//! Why a file could not be read or written.

use std::fmt::{self, Display};
use std::io;

/// The result of an operation that can fail with an [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a file could not be read or written. It displays with the file, the line and the column.
///
/// Where an option of [`Input`](super::Input) would help, the message spells it as the command
/// line does: `--skip-lines` for `skip_lines`.
///
/// ```
/// use rowfield::Rationals;
/// use rowfield::io::{ErrorKind, Input};
///
/// let error = Input::from_reader("a", &b"1 2\n3 4/0\n"[..])?.read(&Rationals).unwrap_err();
/// assert_eq!((error.kind(), error.position()), (ErrorKind::Invalid, Some((2, 3))));
/// assert_eq!(error.to_string(), "a: line 2, column 3: `4/0` has a zero denominator");
/// # Ok::<(), rowfield::io::Error>(())
/// ```
#[derive(Debug)]
pub struct Error(Box<Details>);

#[derive(Debug)]
struct Details {
    kind: ErrorKind,
    problem: String,
    file: Option<String>,
    /// The address of the part of the text that is at fault. Lines are only counted for an error.
    address: Option<usize>,
    position: Option<(usize, usize)>,
}

/// The kinds of [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The system refused to open, read or write the file.
    System(io::ErrorKind),
    /// The file is malformed or ambiguous, or has a number that the field lacks.
    Invalid,
    /// A table of samples lacks the name that has this index among those asked for.
    MissingColumn(usize),
    /// The format is unknown, or cannot hold the matrix.
    Unsupported,
    /// The file or its matrix does not fit in memory. Nothing was allocated for it.
    OutOfMemory,
}

impl Error {
    /// The kind of failure.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The line and the character in it, both counting from 1, if the fault has a place in text.
    pub fn position(&self) -> Option<(usize, usize)> {
        self.0.position
    }

    pub(crate) fn new(kind: ErrorKind, problem: impl Display) -> Self {
        Self(Box::new(Details {
            kind,
            problem: problem.to_string(),
            file: None,
            address: None,
            position: None,
        }))
    }

    pub(super) fn invalid(problem: impl Display) -> Self {
        Self::new(ErrorKind::Invalid, problem)
    }

    /// A fault in `part`, which is a slice of the file's text.
    pub(super) fn at(part: &str, problem: impl Display) -> Self {
        Self::invalid(problem).placed(part)
    }

    /// `found` is a slice of the file's text, and empty where a line ends too soon.
    pub(super) fn expected(found: &str, wanted: impl Display) -> Self {
        match found {
            "" => Self::at(found, format!("found nothing, expected {wanted}")),
            _ => Self::at(found, format!("found {}, expected {wanted}", quote(found))),
        }
    }

    pub(super) fn truncated(text: &str, wanted: impl Display) -> Self {
        let problem = format!("the file ends too soon: expected {wanted}");
        Self::at(end_of(text.trim_end()), problem)
    }

    pub(super) fn ragged(at: &str, found: usize, width: usize) -> Self {
        let entries = if found == 1 { "entry" } else { "entries" };
        let problem = format!("this row has {found} {entries}, expected {width} as in the first");
        Self::at(at, problem)
    }

    pub(super) fn placed(mut self, part: &str) -> Self {
        self.0.address = Some(part.as_ptr().addr());
        self
    }

    pub(super) fn with_hint(mut self, hint: impl Display) -> Self {
        self.0.problem = format!("{}; {hint}", self.0.problem);
        self
    }

    /// Finds the line and the column, given the whole text.
    pub(super) fn located(mut self, text: &str) -> Self {
        let offset = |address: usize| address.checked_sub(text.as_ptr().addr());
        if let Some(before) = self.0.address.and_then(|at| text.get(..offset(at)?)) {
            let line_start = before.rfind('\n').map_or(0, |newline| newline + 1);
            let column = before[line_start..].chars().count() + 1;
            self.0.position = Some((before.matches('\n').count() + 1, column));
        }
        self
    }

    pub(super) fn in_file(mut self, name: impl Display) -> Self {
        self.0.file = Some(name.to_string());
        self
    }
}

impl Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(file) = &self.0.file {
            write!(formatter, "{file}: ")?;
        }
        if let Some((line, column)) = self.0.position {
            write!(formatter, "line {line}, column {column}: ")?;
        }
        formatter.write_str(&self.0.problem)
    }
}

impl std::error::Error for Error {}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::InvalidData => Self::invalid(error),
            kind => Self::new(ErrorKind::System(kind), error),
        }
    }
}

/// For the errors of [`crate::memory`].
pub(super) fn out_of_memory(error: crate::Error) -> Error {
    Error::new(ErrorKind::OutOfMemory, error)
}

/// The empty slice at the end of `text`.
pub(super) fn end_of(text: &str) -> &str {
    &text[text.len()..]
}

/// As much of `text` as suits a message, with nothing that a terminal would act on.
pub(super) fn quote(text: &str) -> String {
    const SHOWN: usize = 40;
    let visible = |c: char| if c.is_control() { ' ' } else { c };
    let shown: String = text.chars().take(SHOWN).map(visible).collect();
    let more = text.chars().nth(SHOWN).map_or("", |_| "…");
    format!("`{shown}{more}`")
}
