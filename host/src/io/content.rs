//! From the bytes of a file, which may be under gzip, to its text or its arrays.

use std::fs::File;
use std::io::{self, Cursor, Read};

use flate2::read::MultiGzDecoder;

use super::encoding::{self, PROBE_BYTES};
use super::error::Result;
use super::npy::{self, Binary, Npy};

/// The most bytes of text that gzip may unpack to. A file of 4 MB can hold so many.
const MAX_UNPACKED_TEXT: u64 = 4 << 30;

pub(super) enum Content<'a> {
    Binary(Binary<'a>),
    Text(String),
}

impl<'a> Content<'a> {
    /// That of a regular file of this length.
    pub fn of_file(mut file: File, length: u64) -> Result<Self> {
        let start = probe(&mut file)?;
        match npy::is_zip(&start) {
            true => Binary::of_archive(Box::new(file)).map(Self::Binary),
            false => Self::perhaps_packed(start, Box::new(file), Some(length)),
        }
    }

    pub fn of_stream(mut stream: Box<dyn Read + 'a>) -> Result<Self> {
        Self::perhaps_packed(probe(&mut stream)?, stream, None)
    }

    fn perhaps_packed(
        start: Vec<u8>,
        rest: Box<dyn Read + 'a>,
        length: Option<u64>,
    ) -> Result<Self> {
        if !start.starts_with(b"\x1f\x8b") {
            return Self::unpacked(start, rest, length, u64::MAX);
        }
        let mut stream = Unpacking(MultiGzDecoder::new(Cursor::new(start).chain(rest)));
        Self::unpacked(
            probe(&mut stream)?,
            Box::new(stream),
            None,
            MAX_UNPACKED_TEXT,
        )
    }

    /// A `.npy` needs no `limit`, since no more of it is read than fills its matrix.
    fn unpacked(
        start: Vec<u8>,
        mut rest: Box<dyn Read + 'a>,
        length: Option<u64>,
        limit: u64,
    ) -> Result<Self> {
        if start.starts_with(npy::MAGIC) {
            let npy = Npy::open(Box::new(Cursor::new(start).chain(rest)), length)?;
            return Ok(Self::Binary(Binary::Npy(npy)));
        }
        if npy::is_zip(&start) {
            // Its directory is at its end.
            let bytes = encoding::read_all(start, &mut rest, length, limit)?;
            return Binary::of_archive(Box::new(Cursor::new(bytes))).map(Self::Binary);
        }
        encoding::require_text(&start)?;
        encoding::text_of(encoding::read_all(start, &mut rest, length, limit)?).map(Self::Text)
    }
}

fn probe(stream: &mut dyn Read) -> Result<Vec<u8>> {
    let mut start = Vec::new();
    stream.take(PROBE_BYTES as u64).read_to_end(&mut start)?;
    Ok(start)
}

/// A decoder, whose complaints are told from those of the system.
pub(super) struct Unpacking<R>(pub R);

impl<R: Read> Read for Unpacking<R> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        use io::ErrorKind::{InvalidData, InvalidInput, UnexpectedEof, Unsupported};
        self.0.read(bytes).map_err(|error| match error.kind() {
            InvalidData | InvalidInput | UnexpectedEof | Unsupported => io::Error::new(
                InvalidData,
                format!("the compressed data are damaged or cut short: {error}"),
            ),
            _ => error,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_more_is_unpacked_than_the_limit() {
        let open = |length| {
            let text = Box::new(io::repeat(b'1').take(length));
            Content::unpacked(Vec::new(), text, None, 100_000).map(drop)
        };
        assert!(open(100_000).is_ok());
        for length in [100_001, u64::MAX] {
            assert!(open(length).unwrap_err().to_string().contains("the limit"));
        }
    }
}
