//! NumPy's arrays, to and from matrices over each field.

use std::mem::MaybeUninit;

use numpy::{
    Complex32, Element, IntoPyArray, PyArray2, PyArrayMethods, PyReadonlyArray2,
    PyUntypedArrayMethods,
};
use pyo3::prelude::*;
use rayon::prelude::*;
use rowfield::ndarray::{Array2, ArrayView2, ArrayViewMut2, Axis, Zip, s};
use rowfield::num_complex::Complex64;
use rowfield::{
    BuiltinField, Complexes, Field, MemoryWatch, Prime32, Prime64, PrimeField, Rational, Rationals,
    Reals, reserve_entries,
};

use crate::errors::{Result, bad_input};
use crate::integers::{give_fraction, take_fraction};
use crate::workers;

pub type Object<'py> = Bound<'py, PyAny>;

/// Objects are converted with the GIL held, which is let go after this many.
const OBJECTS_AT_ONCE: usize = 1 << 12;

/// A field whose matrices pass to and from Python.
pub trait Entries: BuiltinField {
    /// A row-major copy of the array, made on up to so many threads.
    fn take(&self, array: &Object<'_>, threads: Option<usize>) -> Result<Array2<Self::Element>>;

    /// The matrix as an array. Machine numbers are not copied.
    fn give<'py>(&self, py: Python<'py>, matrix: Array2<Self::Element>) -> Result<Object<'py>>;

    /// An array of so many entries, row by row, which stay where they are.
    fn give_copies<'a, 'py>(
        &self,
        py: Python<'py>,
        shape: (usize, usize),
        entries: impl Iterator<Item = &'a Self::Element>,
    ) -> Result<Object<'py>> {
        let mut copies = reserve_entries(shape.0, shape.1)?;
        copies.extend(entries.cloned());
        self.give(py, shaped(shape, copies))
    }

    /// An array of one row.
    fn give_row<'py>(&self, py: Python<'py>, row: Vec<Self::Element>) -> Result<Object<'py>> {
        self.give(py, shaped((1, row.len()), row))
    }

    /// The entries, row by row.
    fn take_all(&self, array: &Object<'_>) -> Result<Vec<Self::Element>> {
        Ok(self.take(array, None)?.into_raw_vec_and_offset().0)
    }
}

/// Returns a copy of the array if it has one of these types, with each entry converted.
macro_rules! return_copy {
    ($array:expr, $threads:expr, $($source:ty => $convert:expr),+) => {$(
        if let Ok(array) = $array.cast::<PyArray2<$source>>() {
            return copy(array, $threads, $convert);
        }
    )+};
}

macro_rules! give_without_copy {
    () => {
        fn give<'py>(&self, py: Python<'py>, matrix: Array2<Self::Element>) -> Result<Object<'py>> {
            Ok(matrix.into_pyarray(py).into_any())
        }
    };
}

macro_rules! residues {
    ($($field:ty: $word:ty),*) => {$(
        impl Entries for $field {
            fn take(&self, array: &Object<'_>, threads: Option<usize>) -> Result<Array2<$word>> {
                let p = self.modulus();
                let unsigned = move |entry: u64| match entry < p {
                    true => entry as $word,
                    false => self.residue(entry),
                };
                // Signs are as good as random, so a short entry takes no branch on its own.
                let signed = move |entry: i64| match entry.unsigned_abs() < p {
                    true => (entry as u64).wrapping_add(p & (entry >> 63) as u64) as $word,
                    false => self.integer(entry),
                };
                return_copy!(array, threads,
                    u32 => move |entry| unsigned(entry.into()), u64 => unsigned,
                    i64 => signed, i32 => move |entry| signed(entry.into()));
                Err(unexpected_type())
            }

            give_without_copy!();
        }
    )*};
}

residues!(Prime32: u32, Prime64: u64);

impl Entries for Reals {
    fn take(&self, array: &Object<'_>, threads: Option<usize>) -> Result<Array2<f64>> {
        return_copy!(array, threads, f64 => f64::from, f32 => f64::from);
        Err(unexpected_type())
    }

    give_without_copy!();
}

impl Entries for Complexes {
    fn take(&self, array: &Object<'_>, threads: Option<usize>) -> Result<Array2<Complex64>> {
        return_copy!(array, threads, Complex64 => |entry| entry, f64 => Complex64::from,
            Complex32 => |entry: Complex32| Complex64::new(entry.re.into(), entry.im.into()));
        Err(unexpected_type())
    }

    give_without_copy!();
}

impl Entries for Rationals {
    fn take(&self, array: &Object<'_>, threads: Option<usize>) -> Result<Array2<Rational>> {
        return_copy!(array, threads, i64 => Rational::from, u64 => Rational::from);
        let (py, objects) = (array.py(), array.cast::<PyArray2<Py<PyAny>>>());
        let shape = objects.map_err(|_| unexpected_type())?.dims();
        let mut entries = reserve_entries(shape[0], shape[1])?;
        let watch = MemoryWatch::default();
        // Python's own iterator stays sound if another thread changes the array meanwhile.
        for (index, object) in array.getattr("flat")?.try_iter()?.enumerate() {
            watch.at_entry::<Rational>(index)?;
            entries.push(take_fraction(&object?)?);
            if index % OBJECTS_AT_ONCE == 0 {
                py.detach(|| ());
            }
            py.check_signals()?;
        }
        Array2::from_shape_vec(shape, entries).map_err(bad_input)
    }

    fn give<'py>(&self, py: Python<'py>, matrix: Array2<Rational>) -> Result<Object<'py>> {
        self.give_copies(py, matrix.dim(), matrix.iter())
    }

    fn give_copies<'a, 'py>(
        &self,
        py: Python<'py>,
        shape: (usize, usize),
        entries: impl Iterator<Item = &'a Rational>,
    ) -> Result<Object<'py>> {
        let zero = give_fraction(py, &Rational::ZERO)?;
        let objects = entries.map(|entry| match self.is_zero(entry) {
            true => Ok(zero.clone()),
            false => give_fraction(py, entry),
        });
        give_objects(py, shape, objects)
    }
}

/// An array of so many objects, which are made while memory lasts and nobody interrupts.
pub fn give_objects<'py>(
    py: Python<'py>,
    shape: (usize, usize),
    objects: impl Iterator<Item = PyResult<Object<'py>>>,
) -> Result<Object<'py>> {
    let (watch, mut entries) = (MemoryWatch::default(), reserve_entries(shape.0, shape.1)?);
    for object in objects {
        if entries.len().is_multiple_of(32) {
            watch.look()?;
            py.check_signals()?;
        }
        entries.push(object?.unbind());
    }
    Ok(shaped(shape, entries).into_pyarray(py).into_any())
}

fn unexpected_type() -> crate::errors::Exception {
    bad_input("the array's type or number of axes does not suit the field")
}

fn shaped<E>(shape: (usize, usize), entries: Vec<E>) -> Array2<E> {
    Array2::from_shape_vec(shape, entries).expect("there is an entry for each place")
}

/// The array, or a copy of it if Rust cannot view it, as with a member of a packed record.
pub fn readable<'py, S: Element>(
    array: &Bound<'py, PyArray2<S>>,
) -> Result<PyReadonlyArray2<'py, S>> {
    let is_whole = |stride: &isize| stride % size_of::<S>() as isize == 0;
    let array = match array.data().is_aligned() && array.strides().iter().all(is_whole) {
        true => array.clone(),
        false => (array.call_method0("copy")?.cast_into()).map_err(PyErr::from)?,
    };
    (array.try_readonly()).map_err(|_| bad_input("another thread is overwriting the array"))
}

fn copy<S: Element + Copy + Sync, E: Send>(
    array: &Bound<'_, PyArray2<S>>,
    threads: Option<usize>,
    convert: impl Fn(S) -> E + Copy + Send + Sync,
) -> Result<Array2<E>> {
    /// Waking other threads takes as long as copying a fraction of this.
    const FEW_ENTRIES: usize = 1 << 18;
    let (py, array) = (array.py(), readable(array)?);
    let source = array.as_array();
    let work = move || copy_in_bands(source, convert);
    match source.len() <= FEW_ENTRIES {
        true => workers::here(py, work).0,
        false => workers::on_team(py, threads, None, work)?.0,
    }
}

fn copy_in_bands<S: Copy + Sync, E: Send>(
    source: ArrayView2<S>,
    convert: impl Fn(S) -> E + Copy + Sync,
) -> Result<Array2<E>> {
    /// A square of this side stays in the cache, in whichever order its entries lie.
    const SIDE: usize = 64;
    let (rows, cols) = source.dim();
    let mut entries = reserve_entries(rows, cols)?;
    let fill = |(band, room): (usize, &mut [MaybeUninit<E>])| {
        let source = source.slice(s![band * SIDE..rows.min((band + 1) * SIDE), ..]);
        let mut target = ArrayViewMut2::from_shape(source.dim(), room).expect("a band is whole");
        let width = if source.strides()[1] == 1 { cols } else { SIDE };
        let tiles = target.axis_chunks_iter_mut(Axis(1), width);
        for (target, source) in tiles.zip(source.axis_chunks_iter(Axis(1), width)) {
            Zip::from(target).and(source).for_each(|place, entry| {
                place.write(convert(*entry));
            });
        }
        match workers::is_cancelled() {
            true => Err(rowfield::Error::Cancelled),
            false => Ok(()),
        }
    };
    if !source.is_empty() {
        let room = &mut entries.spare_capacity_mut()[..rows * cols];
        (room.par_chunks_mut(SIDE * cols).enumerate()).try_for_each(fill)?;
        // SAFETY: the bands cover the first `rows * cols` places, and each has written all of its own.
        unsafe { entries.set_len(rows * cols) };
    }
    Ok(shaped((rows, cols), entries))
}
