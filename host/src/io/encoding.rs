//! From bytes in any common encoding to plain text, in the one place for every text format.

use std::io::Read;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::error::{Error, ErrorKind, Result};
use super::foreign;
use crate::memory;

/// How much of a file tells its encoding, and whether it is text at all.
pub(super) const PROBE_BYTES: usize = 4096;

/// `bytes`, and what follows in `reader`, up to the `limit` on unpacked data. `length` is that of both, if known.
pub(super) fn read_all(
    mut bytes: Vec<u8>,
    reader: &mut dyn Read,
    length: Option<u64>,
    limit: u64,
) -> Result<Vec<u8>> {
    // One byte to spare, so that the end of a file is seen without growing.
    let mut room = length.map_or(1 << 16, |length| length.saturating_add(1));
    while let Some(allowed) = limit.checked_sub(bytes.len() as u64) {
        room = room.min(allowed.saturating_add(1));
        let more = usize::try_from(room).unwrap_or(usize::MAX);
        memory::enlarge(&mut bytes, more)
            .map_err(|_| too_large(bytes.len().saturating_add(more)))?;
        if (reader.take(room).read_to_end(&mut bytes)? as u64) < room {
            return Ok(bytes);
        }
        room = bytes.len() as u64 / 2 + 1;
    }
    Err(Error::invalid(format!(
        "it unpacks to more than the limit of {} GiB; unpack it first, or pipe it from zcat",
        limit >> 30
    )))
}

pub(super) fn text_of(bytes: Vec<u8>) -> Result<String> {
    plain(decode(bytes)?)
}

fn too_large(bytes: usize) -> Error {
    let megabytes = bytes.div_ceil(1_000_000);
    let problem = format!("out of memory: the text needs {megabytes} MB, which are not available");
    Error::new(ErrorKind::OutOfMemory, problem)
}

fn make_room(bytes: usize) -> Result<()> {
    let checked = memory::check::<u8>(1, bytes);
    checked.map(drop).map_err(|_| too_large(bytes))
}

/// Refuses a file by its first bytes, unless they are those of text.
pub(super) fn require_text(start: &[u8]) -> Result<()> {
    foreign::refuse_by_mark(start)?;
    match start.contains(&0) && wide_encoding(start).is_none() {
        true => Err(Error::invalid(
            "this is a binary file; expected .npy, .npz or text",
        )),
        false => Ok(()),
    }
}

enum Wide {
    Utf16(&'static Encoding),
    Utf32(fn([u8; 4]) -> u32),
}

/// Goes by the byte-order mark, or else by the zeros beside an ASCII character.
fn wide_encoding(bytes: &[u8]) -> Option<Wide> {
    match bytes {
        [0xff, 0xfe, 0, 0, ..] => Some(Wide::Utf32(u32::from_le_bytes)),
        [0, 0, 0xfe, 0xff, ..] => Some(Wide::Utf32(u32::from_be_bytes)),
        [0xff, 0xfe, ..] | [9..=126, 0, 9..=126, 0, ..] => Some(Wide::Utf16(UTF_16LE)),
        [0xfe, 0xff, ..] | [0, 9..=126, 0, 9..=126, ..] => Some(Wide::Utf16(UTF_16BE)),
        _ => None,
    }
}

fn decode(bytes: Vec<u8>) -> Result<String> {
    let Some(wide) = wide_encoding(&bytes) else {
        return String::from_utf8(bytes).or_else(|error| decode_legacy(error.as_bytes()));
    };
    make_room(2 * bytes.len())?;
    Ok(match wide {
        Wide::Utf16(encoding) => encoding.decode_without_bom_handling(&bytes).0.into(),
        Wide::Utf32(word) => {
            let character = |bytes: &[u8]| char::from_u32(word(bytes.try_into().ok()?));
            let or_mark = |bytes| character(bytes).unwrap_or(char::REPLACEMENT_CHARACTER);
            bytes.chunks(4).map(or_mark).collect()
        }
    })
}

/// Code pages agree on all that numbers are made of, so the choice shows only in headers.
fn decode_legacy(bytes: &[u8]) -> Result<String> {
    make_room(3 * bytes.len())?;
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text += chunk.valid();
        text += &WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0;
    }
    Ok(text)
}

/// Replaces typographic characters and line ends, one for one, so that columns stay true.
fn plain(mut text: String) -> Result<String> {
    // DOS ends a file with this.
    text.truncate(text.trim_end_matches('\u{1a}').len());
    if text.is_ascii() && !text.contains('\r') && !text.contains('\u{1b}') {
        return Ok(text);
    }
    make_room(text.len())?;
    let mut result = String::with_capacity(text.len());
    let mut characters = text.chars().peekable();
    while let Some(character) = characters.next() {
        result.push(match character {
            ' '..='~' => character,
            // A terminal's colour code, such as `ESC[1;31m`.
            '\u{1b}' if characters.peek() == Some(&'[') => {
                let code = characters
                    .clone()
                    .skip(1)
                    .take_while(|c| matches!(c, '0'..='9' | ';'));
                let length = code.count() + 1;
                if characters.clone().nth(length) == Some('m') {
                    characters.nth(length);
                    continue;
                }
                character
            }
            '\r' if matches!(characters.peek(), Some('\n' | '\r')) => continue,
            '\r' | '\u{85}' | '\u{2028}' | '\u{2029}' => '\n',
            '\u{feff}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}' => continue,
            '\u{2010}'..='\u{2014}' | '\u{2212}' | '\u{fe63}' => '-',
            '“' | '”' | '„' => '"',
            '‘' | '’' => '\'',
            '\u{ff01}'..='\u{ff5e}' => char::from((u32::from(character) - 0xfee0) as u8),
            // Between digits it may group thousands, and must not part two entries.
            '\u{a0}' | '\u{2009}' | '\u{202f}'
                if result.ends_with(|c: char| c.is_ascii_digit())
                    && characters
                        .clone()
                        .take(4)
                        .take_while(char::is_ascii_digit)
                        .count()
                        == 3 =>
            {
                '\u{a0}'
            }
            _ if !character.is_ascii() && character.is_whitespace() => ' ',
            _ => character,
        });
    }
    Ok(result)
}
