//! Reading the formats in brackets: lists of lists, from Mathematica or JSON, and Linac's JSON
//! object of coordinates.

use super::cursor::{Cursor, with_number};
use super::document::{Document, Entries, Repeats, Sink};
use super::error::{Error, Result};
use super::format::Format;
use super::lines::natural;
use super::options::Options;
use super::sparse_array;

pub(super) fn marked_format(text: &str) -> Option<Format> {
    let mut cursor = Cursor::at_start(text);
    let is_title = |cursor: &Cursor| cursor.rest.starts_with(char::is_alphabetic);
    if cursor.wrapper().is_some() || cursor.eat_head("List") {
        Some(Format::Mathematica)
    } else if cursor.eat('[') {
        (!is_title(&cursor)).then_some(Format::Json)
    } else if !cursor.eat('{') {
        None
    } else if cursor.rest.starts_with('"') {
        Some(Format::Json)
    } else {
        Some(Format::Mathematica)
    }
}

pub(super) fn open<'a>(text: &'a str, format: Format, options: &Options) -> Result<Document<'a>> {
    let mut start = Cursor::at_start(text);
    let head = std::iter::from_fn(|| start.wrapper()).last();
    if let Some(document) = sparse_array::open(start, head == Some("SparseArray"))? {
        return Ok(document);
    }
    let mut inside = start;
    if inside.eat('{') && inside.rest.starts_with(['"', '\'']) {
        let object = Object(start, options.first_index()?);
        return Document::of_coordinates(Format::Json, text, object, options);
    }
    let lists = Lists(start);
    let (shape, is_vector) = lists.walk(&mut |_, _, _| Ok(()))?;
    let mut document = Document::new(format, shape, start.rest, lists);
    document.outline.is_vector = is_vector;
    Ok(document)
}

/// `{{1, 2}, {3, 4}}`, or the vector `{1, 2}`, in braces or square brackets.
struct Lists<'a>(Cursor<'a>);

impl Lists<'_> {
    /// Gives `each` the row, the column and the text of each entry. Returns the shape, and whether
    /// it is a vector's.
    fn walk(
        &self,
        each: &mut dyn FnMut(usize, usize, &str) -> Result<()>,
    ) -> Result<((usize, usize), bool)> {
        let (mut cursor, mut inside) = (self.0, self.0);
        inside.open()?;
        let is_vector = !inside.is_at_list() && !inside.rest.starts_with(['}', ']']);
        let mut width = is_vector.then_some(1);
        let rows = cursor.list(&mut |cursor, row| {
            if is_vector {
                return each(row, 0, cursor.entry()?);
            }
            let start = cursor.rest;
            let found = cursor.list(&mut |cursor, col| each(row, col, cursor.entry()?))?;
            match *width.get_or_insert(found) {
                width if width == found => Ok(()),
                width => Err(Error::ragged(start, found, width)),
            }
        })?;
        cursor.finish()?;
        Ok(((rows, width.unwrap_or(0)), is_vector))
    }
}

impl Entries for Lists<'_> {
    fn visit(&self, sink: Sink) -> Result<()> {
        let mut each =
            |row, col, source: &str| with_number(source, |number| sink(row, col, number, source));
        self.walk(&mut each).map(drop)
    }
}

/// `{"(0, 1)": "-1/2"}`, and the number of the first row and column.
struct Object<'a>(Cursor<'a>, usize);

impl Entries for Object<'_> {
    fn visit(&self, sink: Sink) -> Result<()> {
        let Self(mut cursor, first) = *self;
        cursor.list(&mut |cursor, _| {
            let key = cursor.string()?;
            let wanted = || format!("a row and a column from {first}, such as \"(2, {first})\"");
            let (row, col) =
                coordinates(key, first).ok_or_else(|| Error::expected(key, wanted()))?;
            if !cursor.eat(':') {
                return Err(cursor.unexpected("`:`"));
            }
            let source = cursor.entry()?;
            with_number(source, |number| sink(row, col, number, source))
        })?;
        cursor.finish()
    }

    fn repeats(&self) -> Option<Repeats> {
        Some(Repeats::Add)
    }

    fn doubt_about_repeats(&self) -> Option<&'static str> {
        Some("Python would keep only the last of two equal keys, so give each key once")
    }
}

fn coordinates(key: &str, first: usize) -> Option<(usize, usize)> {
    let (row, col) = key.trim_matches(['(', ')', '[', ']']).split_once(',')?;
    // NumPy 2 prints its integers as `np.int64(3)`.
    let index = |text: &str| {
        let digits = text.trim().trim_start_matches("np.int64(");
        natural(digits.trim_end_matches(')'))?.checked_sub(first)
    };
    Some((index(row)?, index(col)?))
}
