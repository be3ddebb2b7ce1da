//! Parts of a `.npy` file, of which other processes read or write the rest.

use std::fs::{File, OpenOptions};
use std::io::{Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::Path;

use ndarray::{Array2, ArrayView2};

use super::{Header, MAGIC, Npy, goes_on};
use crate::io::codec::with_codec;
use crate::io::error::{Error, ErrorKind, Result, out_of_memory};
use crate::io::output::failure;
use crate::io::{Format, writers};
use crate::{BuiltinField, memory};

/// A file whose lines are read in any order. They are its rows, unless it is column-major.
pub(crate) struct NpyLines<'a> {
    path: &'a Path,
    file: File,
    header: Header,
}

impl<'a> NpyLines<'a> {
    pub fn open(path: &'a Path) -> Result<Self> {
        let open = || {
            let refusal = |problem: &str| Err(Error::new(ErrorKind::Unsupported, problem));
            // Opening a pipe could block.
            if !path.metadata()?.is_file() {
                return refusal("a cluster reads only regular files");
            }
            let (mut file, mut start) = (File::open(path)?, Vec::new());
            (&file).take(MAGIC.len() as u64).read_to_end(&mut start)?;
            if start != MAGIC {
                return refusal("a cluster reads only .npy files; `rowfield convert` makes one");
            }
            file.rewind()?;
            let length = file.metadata()?.len();
            let header = Npy::open(Box::new(&file), Some(length))?.header;
            let bytes = header.shape.0 as u64 * header.shape.1 as u64 * header.entry_bytes as u64;
            match length > header.length as u64 + bytes {
                true => Err(goes_on()),
                false => Ok(Self { path, file, header }),
            }
        };
        open().map_err(|error| error.in_file(path.display()))
    }

    pub fn shape(&self) -> (usize, usize) {
        self.header.shape
    }

    pub fn is_vector(&self) -> bool {
        self.header.is_vector
    }

    pub fn is_column_major(&self) -> bool {
        self.header.column_major
    }

    /// Each of these lines as a row.
    pub fn read<F: BuiltinField>(
        &self,
        field: &F,
        lines: Range<usize>,
    ) -> Result<Array2<F::Element>> {
        let (header, mut file) = (self.header, &self.file);
        let length = if header.column_major {
            header.shape.0
        } else {
            header.shape.1
        };
        let mut read = || {
            let mut matrix =
                memory::filled(lines.len(), length, field.zero()).map_err(out_of_memory)?;
            let done = lines.start * length;
            file.seek(SeekFrom::Start(
                header.length as u64 + done as u64 * header.entry_bytes as u64,
            ))?;
            let mut npy = Npy::new(header, Box::new(file));
            npy.done = done;
            with_codec!(field, |codec, cast| {
                let entries = cast.view_mut(matrix.view_mut()).into_slice();
                npy.next_entries(&codec, entries.expect("the matrix is row-major"))
            })?;
            Ok(matrix)
        };
        read().map_err(|error: Error| error.in_file(self.path.display()))
    }
}

/// A file of machine words whose rows are written in any order.
pub(crate) struct NpyRows<'a> {
    /// For messages.
    name: &'a Path,
    file: File,
    preamble: Vec<u8>,
}

impl<'a> NpyRows<'a> {
    /// Opens the `temporary` file that is to have this `name`, for a cluster that perhaps `spans_machines`.
    pub fn open<F: BuiltinField>(
        (temporary, name): (&Path, &'a Path),
        field: &F,
        shape: (usize, usize),
        is_vector: bool,
        spans_machines: bool,
    ) -> Result<Self> {
        let mut options = OpenOptions::new();
        // Else Linux's NFS client widens a write to whole pages, with zeros over another machine's rows.
        if spans_machines {
            #[cfg(target_os = "linux")]
            std::os::unix::fs::OpenOptionsExt::custom_flags(
                &mut options,
                rustix::fs::OFlags::DSYNC.bits() as i32,
            );
        }
        let file = options.write(true).open(temporary).map_err(|error| {
            failure(name, error).with_hint("every process must be able to write to its folder")
        })?;
        let preamble = writers::npy_preamble(field, shape, is_vector);
        Ok(Self {
            name,
            file,
            preamble,
        })
    }

    /// Writes what precedes the rows. One process does.
    pub fn begin(&mut self) -> Result<()> {
        self.put(0, &self.preamble)
    }

    pub fn write<F: BuiltinField>(
        &mut self,
        field: &F,
        top: usize,
        rows: ArrayView2<F::Element>,
    ) -> Result<()> {
        let (row_bytes, mut alone) = (rows.ncols() * size_of::<F::Element>(), Vec::new());
        Format::Npy
            .write(&mut alone, field, rows)
            .map_err(|error| {
                error
                    .with_hint(format!("that is among the rows from {top} on"))
                    .in_file(self.name.display())
            })?;
        let start = self.preamble.len() as u64 + top as u64 * row_bytes as u64;
        self.put(start, &alone[alone.len() - rows.nrows() * row_bytes..])
    }

    fn put(&self, start: u64, bytes: &[u8]) -> Result<()> {
        let mut file = &self.file;
        let written = file
            .seek(SeekFrom::Start(start))
            .and_then(|_| file.write_all(bytes));
        written.map_err(|error| failure(self.name, error))
    }

    /// Waits until this process's rows are on the disk.
    pub fn finish(self) -> Result<()> {
        self.file
            .sync_data()
            .map_err(|error| failure(self.name, error))
    }
}
