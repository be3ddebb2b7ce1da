//! Reading Matrix Market.

use std::cmp::Ordering;

use super::document::{Document, Entries, Repeats, Sink};
use super::error::{Error, Result, end_of};
use super::format::Format;
use super::lines::{self, Separator, count, index_from_one, words};
use super::number::{Number, NumberKind};

#[derive(Clone, Copy, PartialEq)]
enum Symmetry {
    General,
    Symmetric,
    Skew,
    Hermitian,
}

const LAYOUTS: &[(&str, bool)] = &[("array", false), ("coordinate", true)];

/// Each type's kind, and the words that one value takes.
const TYPES: &[(&str, (NumberKind, &[&str]))] = &[
    ("integer", (NumberKind::Rational, &["a value"])),
    ("unsigned-integer", (NumberKind::Rational, &["a value"])),
    ("rational", (NumberKind::Rational, &["a value"])),
    ("real", (NumberKind::Real, &["a value"])),
    ("double", (NumberKind::Real, &["a value"])),
    (
        "complex",
        (NumberKind::Complex, &["a real part", "an imaginary part"]),
    ),
    ("pattern", (NumberKind::Rational, &[])),
];

const SYMMETRIES: &[(&str, Symmetry)] = &[
    ("general", Symmetry::General),
    ("symmetric", Symmetry::Symmetric),
    ("skew-symmetric", Symmetry::Skew),
    ("hermitian", Symmetry::Hermitian),
];

/// The line `%%MatrixMarket …`, if only comments precede it.
pub(super) fn banner(text: &str) -> Option<&str> {
    let lines = text.split('\n');
    let mut comments = lines.take_while(|line| lines::line_content(line).is_none());
    comments.find(|line| {
        let name = line.trim_ascii_start().trim_start_matches('%').get(..12);
        name.is_some_and(|name| name.eq_ignore_ascii_case("MatrixMarket"))
    })
}

/// What a banner states.
#[derive(Clone, Copy)]
struct Layout {
    coordinates: bool,
    kind: NumberKind,
    /// The words that one value takes.
    value: &'static [&'static str],
    symmetry: Symmetry,
}

impl Layout {
    fn stated(banner: &str) -> Result<Self> {
        let mut keywords = banner.split_ascii_whitespace().skip(1);
        let mut next = || keywords.next().unwrap_or(end_of(banner));
        choice(next(), &[("matrix", ())])?;
        let layout = next();
        let coordinates = choice(layout, LAYOUTS)?;
        let (kind, value) = choice(next(), TYPES)?;
        let symmetry = choice(next(), SYMMETRIES)?;
        if value.is_empty() && !coordinates {
            return Err(Error::expected(layout, "`coordinate`, for a pattern"));
        }
        Ok(Self {
            coordinates,
            kind,
            value,
            symmetry,
        })
    }

    /// Without a banner, the numbers of words in the first two lines tell all but the symmetry.
    fn implied(text: &str) -> Self {
        let mut widths =
            lines::content(text).map(|line| lines::cells(line, Separator::Spaces).take(5).count());
        let coordinates = widths.next() != Some(2);
        let name = match (coordinates, widths.next()) {
            (true, Some(2)) => "pattern",
            (true, Some(4)) | (false, Some(2)) => "complex",
            _ => "rational",
        };
        let (kind, value) = choice(name, TYPES).expect("these are types");
        Self {
            coordinates,
            kind,
            value,
            symmetry: Symmetry::General,
        }
    }
}

/// The number of entries, if `text` is `rows columns entries` and just so many of `row column value`.
pub(super) fn entries_without_banner(text: &str) -> Option<usize> {
    let mut lines = lines::content(text);
    let [rows, cols, listed, _] = words(lines.next()?, &[""; 3]).ok()?;
    let [rows, cols, listed] = [rows, cols, listed].map(|word| word.parse::<usize>().ok());
    let (rows, cols) = (1..=rows?, 1..=cols?);
    let found = lines.try_fold(0, |found, line| {
        let [row, col, ..] = words(line, &[""; 3]).ok()?;
        (rows.contains(&row.parse().ok()?) && cols.contains(&col.parse().ok()?))
            .then_some(found + 1)
    });
    found.filter(|_| found == listed)
}

pub(super) fn open(text: &str) -> Result<Document<'_>> {
    let banner = banner(text);
    let Layout {
        coordinates,
        kind,
        value,
        symmetry,
    } = banner.map_or_else(|| Ok(Layout::implied(text)), Layout::stated)?;
    // A banner is a comment, so this is the line after it.
    let size = lines::content(text).next();
    let size = size.ok_or_else(|| Error::truncated(text, "the numbers of rows and columns"))?;
    let names = [
        "the number of rows",
        "the number of columns",
        "the number of entries",
    ];
    let [rows, cols, listed, _] = words(size, &names[..2 + usize::from(coordinates)])?;
    let shape = (count(rows, "rows")?, count(cols, "columns")?);
    if symmetry != Symmetry::General && shape.0 != shape.1 {
        let wanted = "as many columns as rows, for a matrix with a symmetry";
        return Err(Error::expected(cols, wanted));
    }
    let (rows, cols) = (shape.0 as u128, shape.1 as u128);
    let market = Market {
        text,
        body: lines::after(text, size),
        shape,
        coordinates,
        symmetry,
        words: [
            &["a row", "a column"][..2 * usize::from(coordinates)],
            value,
        ]
        .concat(),
        listed: match symmetry {
            _ if coordinates => count(listed, "entries")? as u128,
            Symmetry::General => rows * cols,
            Symmetry::Skew => rows * rows.saturating_sub(1) / 2,
            _ => rows * (rows + 1) / 2,
        },
    };
    if market.listed > market.body.len() as u128 {
        // The file is too short for what it states, which is told before anything is allocated.
        market.visit(&mut |_, _, _, _| Ok(()))?;
    }
    let format = match coordinates {
        true => Format::MatrixMarketCoordinate,
        false => Format::MatrixMarket,
    };
    let mut document = Document::new(format, shape, size, market);
    document.outline.kind = kind;
    document.outline.epsilon = (kind >= NumberKind::Real).then_some(f64::EPSILON);
    let comments = || text[..text.len() - lines::from(text, size).len()].to_lowercase();
    if banner.is_none()
        && ["symmetric", "hermitian"]
            .iter()
            .any(|word| comments().contains(word))
    {
        let warning = "a comment speaks of a symmetry, but no entry is mirrored; for that, begin \
                       with a line such as `%%MatrixMarket matrix coordinate real symmetric`";
        document.outline.warnings.push(warning.into());
    }
    Ok(document)
}

fn choice<T: Copy>(word: &str, choices: &[(&str, T)]) -> Result<T> {
    let found = choices
        .iter()
        .find(|(name, _)| word.eq_ignore_ascii_case(name));
    found.map(|(_, value)| *value).ok_or_else(|| {
        let names: Vec<_> = choices.iter().map(|(name, _)| *name).collect();
        Error::expected(word, format!("`{}`", names.join("` or `")))
    })
}

struct Market<'a> {
    text: &'a str,
    body: &'a str,
    shape: (usize, usize),
    coordinates: bool,
    symmetry: Symmetry,
    /// What each word of a line is.
    words: Vec<&'static str>,
    listed: u128,
}

impl Market<'_> {
    /// The places of an array's entries: down each column, of only the lower triangle if symmetric.
    fn array_places(&self) -> impl Iterator<Item = (usize, usize)> {
        (0..self.shape.1).flat_map(|col| {
            let top = match self.symmetry {
                Symmetry::General => 0,
                Symmetry::Skew => col + 1,
                _ => col,
            };
            (top..self.shape.0).map(move |row| (row, col))
        })
    }

    fn mirror(
        &self,
        (row, col): (usize, usize),
        number: Number,
        at: &str,
        sink: Sink,
    ) -> Result<()> {
        match (self.symmetry, row == col) {
            (Symmetry::Skew, true) if !number.is_zero() => Err(Error::expected(
                at,
                "0, on the diagonal of a skew-symmetric matrix",
            )),
            (Symmetry::Hermitian, true) if !number.is_real() => Err(Error::at(
                at,
                "expected a real number, on the diagonal of a Hermitian matrix",
            )),
            (Symmetry::General, _) | (_, true) => Ok(()),
            (Symmetry::Symmetric, _) => sink(col, row, &number, at),
            (Symmetry::Skew, _) => sink(col, row, &number.negated(), at),
            (Symmetry::Hermitian, _) => sink(col, row, &number.conjugate(), at),
        }
    }
}

impl Entries for Market<'_> {
    fn visit(&self, sink: Sink) -> Result<()> {
        let (mut lines, mut places, listed) =
            (lines::content(self.body), self.array_places(), self.listed);
        for found in 0..listed {
            let truncated =
                || Error::truncated(self.text, format!("{listed} entries, found {found}"));
            let words = words(lines.next().ok_or_else(truncated)?, &self.words)?;
            let (place, value) = match (self.coordinates, &words[..self.words.len()]) {
                (true, [row, col, value @ ..]) => {
                    let row = index_from_one(row, "row", self.shape.0)?;
                    ((row, index_from_one(col, "column", self.shape.1)?), value)
                }
                (_, value) => (places.next().expect("they were counted"), value),
            };
            let (number, source) = match *value {
                [value] => (Number::parse(value, value)?, value),
                [re, im] => (Number::from_parts(re, im)?, re),
                _ => (Number::Integer(1), words[0]),
            };
            sink(place.0, place.1, &number, source)?;
            self.mirror(place, number, source, sink)?;
        }
        lines.next().map_or(Ok(()), |extra| {
            let wanted = format!("the end of the file after {listed} entries");
            Err(Error::expected(extra, wanted))
        })
    }

    fn repeats(&self) -> Option<Repeats> {
        self.coordinates.then_some(Repeats::Add)
    }

    fn doubt_about_repeats(&self) -> Option<&'static str> {
        let places = lines::content(self.body).filter_map(|line| words(line, &self.words).ok());
        let orders = places.map(|[row, col, ..]| lines::natural(row).cmp(&lines::natural(col)));
        let has = |order| orders.clone().any(|found| found == order);
        (self.symmetry != Symmetry::General && has(Ordering::Less) && has(Ordering::Greater)).then_some(
            "the file lists both triangles, and each is mirrored; if it lists the whole matrix, \
             its banner should say `general`",
        )
    }
}
