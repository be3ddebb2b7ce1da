//! The ansatz file.

use std::str::FromStr;
use std::sync::Arc;

use serde::Deserialize;
use toml::Spanned;

use super::place::{Site, Text, excerpt};
use super::{Ansatz, Error, Monomials, Place, Result};
use crate::memory::Watch;

/// An ansatz and the name of the column to fit, parsed from TOML.
///
/// Its variables are those that it mentions, in the order of their first mention.
///
/// ```
/// use rowfield::ansatz::AnsatzFile;
///
/// let file: AnsatzFile = r#"
///     value = "f"
///
///     [[term]]
///     prefactor = "x/(x^2 + y + z)"
///     monomials = ["1", "x", "x*y^2"]
///
///     [[term]]
///     variables = ["x", "y"]
///     max_degree = 2
/// "#.parse()?;
/// assert_eq!((file.value(), file.ansatz().unknowns()), ("f", 9));
/// # Ok::<(), rowfield::ansatz::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct AnsatzFile {
    value: Text,
    ansatz: Ansatz,
}

impl AnsatzFile {
    /// The name of the column to fit.
    pub fn value(&self) -> &str {
        self.value.content.trim()
    }

    /// The ansatz.
    pub fn ansatz(&self) -> &Ansatz {
        &self.ansatz
    }

    /// The columns that a table of samples needs: the variables, and then the value.
    pub fn columns(&self) -> Vec<&str> {
        let variables = self.ansatz.variables().iter().map(String::as_str);
        variables.chain([self.value()]).collect()
    }

    /// Where the file first mentions one of its [`columns`](Self::columns).
    pub fn mention(&self, name: &str) -> Option<Place> {
        let variables = &self.ansatz.variables;
        let site = match variables.numbers.get(name) {
            Some(number) => Some(&variables.mentions[*number]),
            None => (name == self.value()).then_some(&self.value.site),
        };
        site.map(Site::place)
    }
}

/// The format's version, which a file need not state.
const VERSION: u32 = 1;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Document {
    version: Option<Spanned<u32>>,
    value: Spanned<Word>,
    term: Vec<Spanned<Term>>,
    denominator: Option<Spanned<Term>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Term {
    prefactor: Option<Spanned<Word>>,
    monomials: Option<Vec<Spanned<Word>>>,
    variables: Option<Vec<Spanned<Word>>>,
    degree: Option<Spanned<Word>>,
    max_degree: Option<Spanned<Word>>,
}

/// A string or an integer, since people write both `1` and `"1"`.
#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a string in quotes, or an integer")]
enum Word {
    Text(String),
    Integer(i64),
}

impl Word {
    fn content(&self) -> Arc<str> {
        match self {
            Self::Text(text) => text.as_str().into(),
            Self::Integer(value) => value.to_string().into(),
        }
    }
}

impl FromStr for AnsatzFile {
    type Err = Error;

    fn from_str(source: &str) -> Result<Self> {
        /// What the parser of TOML and the lists of monomials take, for each byte of a list like `"x",`.
        const BYTES_PER_BYTE: usize = 80;
        Watch::default().claim(source.len().saturating_mul(BYTES_PER_BYTE))?;
        let start = Site::start_of_file(source);
        let document: Document = toml::from_str(source).map_err(|error| {
            let offset = error.span().map_or(0, |span| span.start);
            Error::invalid(&start.advanced(offset), error.message())
        })?;
        if let Some(version) = document.version.filter(|found| *found.get_ref() != VERSION) {
            let problem = format!("this release reads only version {VERSION} of the format");
            return Err(Error::invalid(
                &start.advanced(version.span().start),
                problem,
            ));
        }
        let text = |string: &Spanned<Word>| {
            let written = source.get(string.span()).unwrap_or_default();
            let opened = written.trim_start_matches(['"', '\'']);
            // TOML drops a line break that follows the opening quotes.
            let content = opened.strip_prefix("\r\n").or(opened.strip_prefix('\n'));
            let skipped = written.len() - content.unwrap_or(opened).len();
            Text {
                content: string.get_ref().content(),
                site: start.advanced(string.span().start + skipped),
            }
        };
        let degree = |word: &Option<Spanned<Word>>| {
            let parse = |Text { content, site }| {
                let wrong = |_| {
                    let found = excerpt(&content);
                    Error::invalid(
                        &site,
                        format!("found `{found}`, expected a degree such as 2"),
                    )
                };
                str::trim(&content).parse::<u32>().map_err(wrong)
            };
            word.as_ref().map(text).map(parse).transpose()
        };
        let mut ansatz = Ansatz::with_any_variables();
        let terms = document.term.iter().map(|term| (term, false));
        for (term, is_denominator) in
            terms.chain(document.denominator.iter().map(|term| (term, true)))
        {
            let (site, term) = (start.advanced(term.span().start), term.get_ref());
            let (strings, degrees) = match (
                &term.monomials,
                &term.variables,
                degree(&term.degree)?,
                degree(&term.max_degree)?,
            ) {
                (Some(monomials), None, None, None) => (monomials, None),
                (None, Some(variables), Some(degree), None) => (variables, Some(degree..=degree)),
                (None, Some(variables), None, Some(degree)) => (variables, Some(0..=degree)),
                _ => return Err(Error::invalid(&site, TERM_FORM)),
            };
            let texts = strings.iter().map(text).collect();
            let monomials = Monomials { texts, degrees };
            let pushed = match (term.prefactor.as_ref().map(text), is_denominator) {
                (prefactor, false) => {
                    ansatz.push_term(&prefactor.unwrap_or(Text::new("1")), &monomials)
                }
                (None, true) => ansatz.push_denominator(&monomials),
                (Some(prefactor), true) => {
                    let problem =
                        "the denominator has no prefactor; divide the terms' prefactors by it";
                    Err(Error::invalid(&prefactor.site, problem))
                }
            };
            pushed.map_err(|error| match error {
                Error::TooLarge => Error::invalid(&site, format!("with this term {error}")),
                Error::Engine(crate::Error::InvalidArgument(problem)) => {
                    Error::invalid(&site, problem)
                }
                other => other,
            })?;
        }
        let value = text(&document.value);
        if let Some(number) = ansatz.variables.numbers.get(value.content.trim()) {
            let problem = "this is the column to fit, which cannot be a variable too";
            return Err(Error::invalid(&ansatz.variables.mentions[*number], problem));
        }
        Ok(Self { value, ansatz })
    }
}

const TERM_FORM: &str = "a term or a denominator has either `monomials`, or `variables` with one of `degree` and `max_degree`";
