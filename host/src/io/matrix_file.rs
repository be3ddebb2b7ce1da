//! A matrix as it comes from a file.

use ndarray::Array2;

use super::codec::with_codec;
use super::document::{Document, Outline};
use super::error::{Result, out_of_memory};
use super::format::Format;
use crate::{BuiltinField, Engine, SparseMatrix, memory};

/// A matrix, with what its reader found and passed over.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct MatrixFile<E> {
    /// The matrix, in row-major order. A vector is its one column.
    pub matrix: Array2<E>,
    /// The format that it was read in.
    pub format: Format,
    /// Whether the file has a single axis.
    pub is_vector: bool,
    /// What was passed over besides comments and blank lines, such as a header.
    pub skipped: Vec<String>,
    /// Warnings, to show to the user. Each names a guess between two readings of the file, with the
    /// way to the other reading, or a number that an exact field got and that may have been rounded.
    pub notes: Vec<String>,
}

/// A sparse matrix, with what its reader found and passed over. The members are those of [`MatrixFile`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SparseFile<F: BuiltinField> {
    /// The matrix. A vector is its one column.
    pub matrix: SparseMatrix<F>,
    /// The format that it was read in.
    pub format: Format,
    /// Whether the file has a single axis.
    pub is_vector: bool,
    /// What was passed over besides comments and blank lines.
    pub skipped: Vec<String>,
    /// Warnings, to show to the user.
    pub notes: Vec<String>,
}

impl<E: Clone + Send> MatrixFile<E> {
    pub(super) fn of<F: BuiltinField<Element = E>>(
        field: &F,
        document: &Document,
        engine: Option<&Engine>,
    ) -> Result<Self> {
        let file = Self::zeros(field, document.outline.clone(), engine);
        let mut file = file.map_err(|error| error.placed(document.shaped_by))?;
        let matrix = file.matrix.view_mut();
        let warnings = with_codec!(field, |codec, cast| document
            .fill(&codec, cast.view_mut(matrix)))?;
        file.notes.extend(warnings);
        Ok(file)
    }

    pub(super) fn zeros<F: BuiltinField<Element = E>>(
        field: &F,
        outline: Outline,
        engine: Option<&Engine>,
    ) -> Result<Self> {
        let (rows, cols) = outline.shape;
        memory::check::<E>(rows, cols).map_err(out_of_memory)?;
        // Every operation lists the rows and the columns, even of a matrix without entries.
        memory::check::<usize>(1, rows.max(cols)).map_err(out_of_memory)?;
        let zeros = match engine {
            Some(engine) => engine.zeros(field, (rows, cols)),
            None => memory::filled(rows, cols, field.zero()),
        };
        Ok(Self {
            matrix: zeros.map_err(out_of_memory)?,
            format: outline.format,
            is_vector: outline.is_vector,
            skipped: outline.skipped,
            notes: outline.warnings,
        })
    }
}

impl<F: BuiltinField> SparseFile<F> {
    pub(super) fn of(field: &F, document: &Document) -> Result<Self> {
        let (matrix, warnings) =
            with_codec!(field, |codec, cast| document.gather(field, &codec, &cast))?;
        let mut file = Self::new(matrix, document.outline.clone());
        file.notes.extend(warnings);
        Ok(file)
    }

    pub(super) fn new(matrix: SparseMatrix<F>, outline: Outline) -> Self {
        Self {
            matrix,
            format: outline.format,
            is_vector: outline.is_vector,
            skipped: outline.skipped,
            notes: outline.warnings,
        }
    }
}
