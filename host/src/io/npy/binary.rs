//! A binary file of NumPy's or SciPy's: one `.npy`, or a `.npz`, which is a zip archive of them.

use std::io::{Read, Seek};

use zip::ZipArchive;
use zip::result::ZipError;

use super::Npy;
use super::scipy::Scipy;
use crate::io::codec::with_codec;
use crate::io::content::Unpacking;
use crate::io::document::Outline;
use crate::io::error::{Error, Result, out_of_memory, quote};
use crate::io::{MatrixFile, SparseFile};
use crate::{BuiltinField, Engine, SparseMatrix};

pub(in crate::io) fn is_zip(start: &[u8]) -> bool {
    matches!(start, [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..])
}

pub(in crate::io) trait Seekable: Read + Seek {}

impl<T: Read + Seek> Seekable for T {}

pub(in crate::io) enum Binary<'a> {
    Npy(Npy<'a>),
    /// An archive, with the name and the outline of its one array.
    Npz(Archive, String, Outline),
    Scipy(Scipy),
}

impl Binary<'_> {
    pub fn of_archive(source: Box<dyn Seekable>) -> Result<Self> {
        let mut archive = Archive(ZipArchive::new(source).map_err(damaged)?);
        if ["format", "shape", "data"]
            .iter()
            .all(|name| archive.has(name))
        {
            return Scipy::read(&mut archive).map(Self::Scipy);
        }
        match &archive.names()?[..] {
            [] => Err(Error::invalid(
                "this is a zip archive without NumPy's arrays; unpack it first, or save a workbook \
                 as CSV",
            )),
            [name] => {
                let outline = archive.array(name)?.outline();
                Ok(Self::Npz(archive, name.clone(), outline))
            }
            names => Err(Error::invalid(format!(
                "this .npz has {} arrays, {}; save the one that you mean with numpy.save",
                names.len(),
                quote(&names.join(", "))
            ))),
        }
    }

    /// What messages call it.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Npy(_) => "a .npy file",
            Self::Npz(..) | Self::Scipy(_) => "a .npz file",
        }
    }

    pub fn outline(&self) -> Outline {
        match self {
            Self::Npy(npy) => npy.outline(),
            Self::Npz(.., outline) => outline.clone(),
            Self::Scipy(scipy) => scipy.outline(),
        }
    }

    pub fn read<F: BuiltinField>(
        self,
        field: &F,
        engine: Option<&Engine>,
    ) -> Result<MatrixFile<F::Element>> {
        let mut file = MatrixFile::zeros(field, self.outline(), engine)?;
        let mut fill = |npy: Npy| {
            let matrix = file.matrix.view_mut();
            with_codec!(field, |codec, cast| npy.fill(&codec, cast.view_mut(matrix)))
        };
        match self {
            Self::Npy(npy) => fill(npy)?,
            Self::Npz(mut archive, name, _) => fill(archive.array(&name)?)?,
            Self::Scipy(scipy) => (scipy.triplets(field)?)
                .for_each(|(row, col, value)| file.matrix[[row, col]] = value),
        }
        Ok(file)
    }

    pub fn read_sparse<F: BuiltinField>(self, field: &F) -> Result<SparseFile<F>> {
        let outline = self.outline();
        let matrix = match self {
            Self::Scipy(scipy) => {
                SparseMatrix::from_triplets(field, outline.shape, scipy.triplets(field)?)
            }
            dense => SparseMatrix::from_dense(field, &dense.read(field, None)?.matrix),
        };
        Ok(SparseFile::new(matrix.map_err(out_of_memory)?, outline))
    }
}

/// Arrays by their names.
pub(in crate::io) struct Archive(ZipArchive<Box<dyn Seekable>>);

impl Archive {
    fn names(&self) -> Result<Vec<String>> {
        let mut names = Vec::new();
        for name in self.0.file_names() {
            names.extend(
                name.map_err(damaged)?
                    .strip_suffix(".npy")
                    .map(String::from),
            );
        }
        Ok(names)
    }

    pub(super) fn has(&self, name: &str) -> bool {
        self.0.index_for_name(&format!("{name}.npy")).is_some()
    }

    /// The bytes of an array, and how many the directory promises.
    pub(super) fn member(&mut self, name: &str) -> Result<(Box<dyn Read + '_>, u64)> {
        let member = self.0.by_name(&format!("{name}.npy"));
        let member = member.map_err(|error| match error {
            ZipError::FileNotFound => Error::invalid(format!("the .npz lacks the array `{name}`")),
            other => damaged(other),
        })?;
        let length = member.size();
        Ok((Box::new(Unpacking(member)), length))
    }

    fn array(&mut self, name: &str) -> Result<Npy<'_>> {
        let (stream, length) = self.member(name)?;
        Npy::open(stream, Some(length))
    }
}

fn damaged(error: ZipError) -> Error {
    Error::invalid(format!("this zip archive cannot be read: {error}"))
}
