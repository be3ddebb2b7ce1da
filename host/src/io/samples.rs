//! Reading a table of samples, whose header names the variables.

use std::collections::HashMap;

use ndarray::ArrayViewMut2;

use super::codec::Codec;
use super::document::{Entries, Mapper, Sink};
use super::error::{Error, ErrorKind, Result, end_of, quote};
use super::lines::{self, Separator, cells, looks_numeric};
use super::number::Number;
use super::options::Options;
use super::table::Dialect;
use crate::ansatz::Samples;

/// How far down the header is looked for.
const HEADER_LINES: usize = 1000;

/// A table of samples, with what its reader passed over.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SampleFile<E> {
    /// The columns that were asked for.
    pub samples: Samples<E>,
    /// The line of each sample, counting from 1.
    pub lines: Vec<usize>,
    /// What was passed over, such as a title or other columns.
    pub skipped: Vec<String>,
    /// Warnings, as in [`MatrixFile::notes`](super::MatrixFile::notes).
    pub notes: Vec<String>,
}

pub(super) struct SampleTable<'a> {
    body: &'a str,
    dialect: Dialect,
    /// For each cell of a line, the number of its name among those asked for.
    roles: Vec<Option<usize>>,
    pub skipped: Vec<String>,
    pub warnings: Vec<String>,
}

impl<'a> SampleTable<'a> {
    pub fn open(text: &'a str, names: &[&str], options: &Options) -> Result<Self> {
        let (mut dialect, text) = Dialect::detect(text, options)?;
        let Named {
            header,
            mut titles,
            mut roles,
        } = Named::find(text, dialect.separator, names)?;
        let above = &text[..text.len() - lines::from(text, header).len()];
        let name_line = |line: &str| format!("the line {}", quote(line.trim_ascii()));
        let mut skipped: Vec<String> = lines::content(above).take(3).map(name_line).collect();

        let mut body = lines::after(text, header);
        let is_number = |cell: &str| looks_numeric(cell) || Number::parse(cell, cell).is_ok();
        let is_text = |line: &&str| {
            dialect
                .cells(line)
                .all(|cell| cell == "-" || !is_number(cell))
        };
        if let Some(units) = lines::content(body).next().filter(is_text) {
            skipped.push(name_line(units));
            body = lines::after(text, units);
        }
        // R and a printed pandas frame have no title over the index.
        let firsts = lines::content(body).map(|line| dialect.cells(line).next());
        let mut steps = firsts
            .zip(0..)
            .map(|(cell, row)| cell?.parse::<usize>().ok()?.checked_sub(row));
        let start = steps.next().flatten().filter(|start| *start <= 1);
        let is_wider = |line| dialect.cells(line).count() == titles.len() + 1;
        if lines::content(body).next().is_some_and(is_wider)
            && (options.index_column || (start.is_some() && steps.all(|step| step == start)))
        {
            titles.insert(0, "");
            roles.insert(0, None);
        }

        let unused = titles.iter().zip(&roles).filter(|(_, role)| role.is_none());
        let unused: Vec<&str> = unused
            .map(|(title, _)| if title.is_empty() { "(unnamed)" } else { title })
            .collect();
        if !unused.is_empty() {
            skipped.push(format!("the columns {}", quote(&unused.join(", "))));
        }
        let warning = dialect
            .settle_decimal_mark(body, &|col| roles.get(col).is_some_and(Option::is_some))?;
        let table = Self {
            body,
            dialect,
            roles,
            skipped,
            warnings: Vec::from_iter(warning),
        };
        if lines::content(body).count().saturating_mul(names.len()) > text.len() {
            // The rows are ragged, which is told before anything is allocated.
            table.kind()?;
        }
        Ok(table)
    }

    /// The line of each sample in the whole `text`.
    pub fn lines(&self, text: &str) -> Vec<usize> {
        let above = text[..text.len() - self.body.len()].matches('\n').count();
        let numbered = self.body.split('\n').zip(above + 1..);
        let rows = numbered.filter(|(line, _)| lines::line_content(line).is_some());
        rows.map(|(_, number)| number).collect()
    }

    /// Fills a matrix that has a row for each name, and a column for each sample.
    /// Returns a warning, if numbers may have been rounded.
    pub fn fill<C: Codec>(
        &self,
        codec: &C,
        mut values: ArrayViewMut2<C::Element>,
    ) -> Result<Option<String>> {
        let mut mapper = Mapper::new(codec, None);
        self.visit(&mut |sample, name, number, source| {
            values[[name, sample]] = mapper.map(number, source, String::new)?;
            Ok(())
        })?;
        Ok(mapper.warning())
    }
}

impl Entries for SampleTable<'_> {
    fn visit(&self, sink: Sink) -> Result<()> {
        let mut scratch = String::new();
        let last = self.roles.iter().rposition(Option::is_some);
        let needed = last.map_or(0, |last| last + 1);
        for (sample, line) in lines::content(self.body).enumerate() {
            let found = self.dialect.cells(line).count();
            // Without separators, nothing tells which cell a short row lacks.
            let least = match self.dialect.separator {
                Separator::Spaces => self.roles.len(),
                Separator::Byte(mark)
                    if line.matches(char::from(mark)).count() + 1 < self.roles.len() =>
                {
                    self.roles.len()
                }
                Separator::Byte(_) => needed,
            };
            if !(least..=self.roles.len()).contains(&found) {
                let titles = self.roles.len();
                let problem = format!("expected {titles} cells as in the header, found {found}");
                return Err(Error::at(end_of(line.trim_end()), problem));
            }
            for (cell, role) in self.dialect.cells(line).zip(&self.roles) {
                if let Some(name) = role {
                    let number = self.dialect.number(cell, &mut scratch)?;
                    sink(sample, *name, &number, cell)?;
                }
            }
        }
        Ok(())
    }
}

/// The header, its cells, and for each the number of its name among those asked for.
struct Named<'a> {
    header: &'a str,
    titles: Vec<&'a str>,
    roles: Vec<Option<usize>>,
}

impl<'a> Named<'a> {
    fn find(text: &'a str, separator: Separator, names: &[&str]) -> Result<Self> {
        let exact = Self::best(text, separator, names, str::to_owned);
        // `x` and `X` may be two variables, so case is ignored only if all the header has another.
        let named = match exact.roles.iter().all(Option::is_none) {
            true => Self::best(text, separator, names, str::to_lowercase),
            false => exact,
        };
        let mut found = vec![false; names.len()];
        for (title, role) in named.titles.iter().zip(&named.roles) {
            if role.is_some_and(|name| std::mem::replace(&mut found[name], true)) {
                let problem = format!("two columns are named {}", quote(title));
                return Err(Error::at(title, problem));
            }
        }
        let Some(missing) = found.iter().position(|found| !found) else {
            return Ok(named);
        };
        let (name, known) = (names[missing], quote(&named.titles.join(", ")));
        let problem = format!("no column is named `{name}`: the header has {known}");
        Err(Error::new(ErrorKind::MissingColumn(missing), problem).placed(named.header))
    }

    /// The first of the lines with the most names. It may be a comment, as NumPy writes it.
    fn best(text: &'a str, separator: Separator, names: &[&str], key: fn(&str) -> String) -> Self {
        let numbers: HashMap<String, usize> = names.iter().map(|name| key(name)).zip(0..).collect();
        let reading = |header, names, separator| {
            let titles: Vec<&str> = cells(names, separator).collect();
            let roles = titles
                .iter()
                .map(|title| numbers.get(&key(title)).copied())
                .collect();
            Self {
                header,
                titles,
                roles,
            }
        };
        let first = lines::content(text).next().unwrap_or(text);
        let mut best = (0, reading(first, first, separator));
        for line in text.split('\n').take(HEADER_LINES) {
            let content = lines::line_content(line);
            if content.is_some_and(|line| cells(line, separator).all(looks_numeric)) {
                break;
            }
            let names = content.unwrap_or(line.trim_start_matches(['#', '%', '/', ' ']));
            for separator in [separator, Separator::Spaces] {
                let named = reading(line, names, separator);
                let wanted = named.roles.iter().flatten().count();
                // Of two lines with the same names, a comment is the one that only speaks of them.
                let score = wanted * 2 + usize::from(content.is_some());
                if wanted > 0 && score > best.0 {
                    best = (score, named);
                }
            }
        }
        best.1
    }
}
