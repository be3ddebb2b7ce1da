//! Reading the text that Octave's `save` writes, whose comments tell what the numbers mean.

use super::document::{Document, Entries, Repeats, Sink};
use super::error::{Error, Result, end_of, quote};
use super::format::Format;
use super::lines::{self, Separator, count, index_from_one, words};
use super::market;
use super::number::{Number, NumberKind};

/// The comments above the first number.
#[derive(Clone, Copy)]
pub(super) struct Header<'a> {
    comments: &'a str,
    /// Such as `float complex diagonal matrix`.
    kind: &'a str,
}

/// What follows `# key:` in each line that has it.
fn values<'a>(text: &'a str, key: &str) -> impl Iterator<Item = &'a str> {
    text.split('\n').filter_map(move |line| {
        let comment = line.trim_ascii_start().strip_prefix(['#', '%'])?;
        let value = comment
            .trim_ascii_start()
            .strip_prefix(key)?
            .strip_prefix(':')?;
        Some(value.trim_ascii())
    })
}

impl<'a> Header<'a> {
    pub fn find(text: &'a str) -> Option<Self> {
        let body = lines::content(text)
            .next()
            .map_or("", |first| lines::from(text, first));
        let comments = &text[..text.len() - body.len()];
        values(comments, "name").next()?;
        let kind = values(comments, "type").next()?;
        // Other files have comments with a name and a type too.
        let has = |key| values(comments, key).next().is_some();
        let has_shape =
            kind.ends_with("matrix") && ["rows", "ndims", "orient"].into_iter().any(has);
        let is_octaves = has_shape || comments.contains("Created by Octave");
        (is_octaves && market::banner(comments).is_none()).then_some(Self { comments, kind })
    }

    fn has(&self, word: &str) -> bool {
        self.kind.split(' ').any(|found| found == word)
    }

    /// Whether a line holds a row, as in any table.
    pub fn is_table(&self) -> bool {
        matches!(self.layout(), Some(Layout::Rows))
    }

    /// That of its floats, unless it has integers.
    pub fn epsilon(&self) -> Option<f64> {
        match self.has("float") {
            true => Some(f32::EPSILON.into()),
            false => (!self.kind.contains("int")).then_some(f64::EPSILON),
        }
    }

    fn value(&self, key: &str) -> Result<&'a str> {
        let missing = || Error::at(self.kind, format!("Octave's header lacks `# {key}:`"));
        values(self.comments, key).next().ok_or_else(missing)
    }

    fn layout(&self) -> Option<Layout> {
        let is_of_entries = |word: &&str| {
            let bits = word.trim_start_matches('u').strip_prefix("int");
            matches!(*word, "global" | "float" | "complex" | "bool")
                || matches!(bits, Some("8" | "16" | "32" | "64"))
        };
        let words = self.kind.split(' ').filter(|word| !is_of_entries(word));
        match Vec::from_iter(words)[..] {
            ["matrix" | "null_matrix"] if self.value("ndims").is_ok() => Some(Layout::Columns),
            ["matrix" | "null_matrix"] => Some(Layout::Rows),
            ["diagonal", "matrix"] => Some(Layout::Diagonal),
            ["sparse", "matrix"] => Some(Layout::Sparse),
            ["scalar"] => Some(Layout::Scalar),
            [] if self.has("bool") => Some(Layout::Scalar),
            _ => None,
        }
    }
}

/// What each line holds.
#[derive(Clone, Copy, PartialEq)]
enum Layout {
    Rows,
    /// One entry, going down each column. A line with the shape comes first.
    Columns,
    Diagonal,
    /// `row column value`, counting from 1.
    Sparse,
    Scalar,
}

pub(super) fn open<'a>(text: &'a str, header: Header<'a>) -> Result<Document<'a>> {
    let layout = header.layout().ok_or_else(|| {
        let kind = quote(header.kind);
        let problem = format!("Octave's type {kind} is not read; save full(A) of a matrix A");
        Error::at(header.kind, problem)
    })?;
    if let Some(name) = values(text, "name").nth(1) {
        let problem = format!(
            "Octave has saved a second variable, {}; save only the matrix, as in `save a.txt A`",
            quote(name)
        );
        return Err(Error::at(name, problem));
    }
    let mut body = &text[header.comments.len()..];
    let [rows, cols] = match layout {
        Layout::Scalar => ["1"; 2],
        Layout::Columns => {
            let axes = header.value("ndims")?;
            if axes != "2" {
                return Err(Error::expected(axes, "2 axes"));
            }
            let line = lines::content(body).next().unwrap_or(body);
            let [rows, cols, ..] = words(line, &["the number of rows", "the number of columns"])?;
            body = lines::after(text, line);
            [rows, cols]
        }
        _ => [header.value("rows")?, header.value("columns")?],
    };
    let shape = (count(rows, "rows")?, count(cols, "columns")?);
    let listed = match layout {
        Layout::Rows if shape.1 > 0 => shape.0,
        Layout::Diagonal => shape.0.min(shape.1),
        Layout::Sparse => count(header.value("nnz")?, "entries")?,
        _ => shape.0.saturating_mul(shape.1),
    };
    let entries = Octave {
        text,
        body,
        layout,
        shape,
        listed,
    };
    let is_sparse = matches!(layout, Layout::Diagonal | Layout::Sparse);
    if !is_sparse && shape.0.saturating_mul(shape.1) > body.len() {
        // The file is too short for what it states, which is told before anything is allocated.
        entries.kind()?;
    }
    let format = if is_sparse {
        Format::Coordinates
    } else {
        Format::Dense
    };
    let mut document = Document::new(format, shape, header.kind, entries);
    document.outline.epsilon = header.epsilon();
    if header.has("complex") {
        document.outline.kind = NumberKind::Complex;
    }
    Ok(document)
}

struct Octave<'a> {
    text: &'a str,
    body: &'a str,
    layout: Layout,
    shape: (usize, usize),
    /// The lines that the header promises.
    listed: usize,
}

impl Entries for Octave<'_> {
    fn visit(&self, sink: Sink) -> Result<()> {
        let (mut lines, (rows, cols), listed) =
            (lines::content(self.body), self.shape, self.listed);
        for index in 0..listed {
            let wanted = || format!("{listed} lines of numbers by Octave's header, found {index}");
            let line = lines
                .next()
                .ok_or_else(|| Error::truncated(self.text, wanted()))?;
            let (row, left, width, line) = match self.layout {
                Layout::Rows | Layout::Scalar => (index, 0, cols, line),
                Layout::Columns => (index % rows, index / rows, 1, line),
                Layout::Diagonal => (index, index, 1, line),
                Layout::Sparse => {
                    let [row, col, value, _] = words(line, &["a row", "a column", "a value"])?;
                    let row = index_from_one(row, "row", rows)?;
                    (row, index_from_one(col, "column", cols)?, 1, value)
                }
            };
            let mut cells = lines::cells(line, Separator::Spaces);
            for col in left..left + width {
                let cell = cells.next().unwrap_or(end_of(line.trim_end()));
                sink(row, col, &number(cell)?, cell)?;
            }
            if let Some(extra) = cells.next() {
                return Err(Error::expected(
                    extra,
                    "the end of the line, by Octave's header",
                ));
            }
        }
        lines.next().map_or(Ok(()), |extra| {
            Err(Error::expected(
                extra,
                "the end of the file, by Octave's header",
            ))
        })
    }

    fn repeats(&self) -> Option<Repeats> {
        (self.layout == Layout::Sparse).then_some(Repeats::Add)
    }
}

/// A complex one is `(1,2)`.
fn number(cell: &str) -> Result<Number<'_>> {
    let pair = || cell.strip_prefix('(')?.strip_suffix(')')?.split_once(',');
    match pair() {
        Some((re, im)) => Number::from_parts(re, im),
        None => Number::parse(cell, cell),
    }
}
