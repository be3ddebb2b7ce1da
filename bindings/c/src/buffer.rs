//! The caller's memory, which is checked as far as it can be before it is read or written.

use rowfield::ndarray::{ArrayView2, ArrayViewMut2, Axis, Ix2, ShapeBuilder, StrideShape, aview1};

use crate::status::{Problem, Result};

/// Refuses a pointer that cannot point to a `T`.
pub(crate) fn check_pointer<T>(name: &str, pointer: *const T) -> Result<()> {
    if pointer.is_null() {
        return Err(Problem::invalid(format!("`{name}` is a null pointer")));
    }
    if !pointer.is_aligned() {
        let bytes = align_of::<T>();
        let message = format!("`{name}` is not aligned to {bytes} bytes");
        return Err(Problem::invalid(message));
    }
    Ok(())
}

/// A row-major matrix as the caller describes it, not yet checked.
pub(crate) struct Buffer<T> {
    /// The parameter's name in the header.
    name: &'static str,
    start: *mut T,
    rows: usize,
    cols: usize,
    ld: usize,
}

impl<T: Copy> Buffer<T> {
    pub fn new(name: &'static str, start: *const T, shape: (usize, usize), ld: usize) -> Self {
        Self {
            name,
            start: start.cast_mut(),
            rows: shape.0,
            cols: shape.1,
            ld,
        }
    }

    pub fn list(name: &'static str, start: *const T, length: usize) -> Self {
        Self::new(name, start, (1, length), length)
    }

    pub fn value(name: &'static str, start: *mut T) -> Self {
        Self::list(name, start, 1)
    }

    /// # Safety
    ///
    /// If the checks pass, the entries must be readable and initialised, and stay unchanged for `'a`.
    pub unsafe fn input<'a>(self) -> Result<ArrayView2<'a, T>> {
        let (shape, start) = self.checked()?;
        // SAFETY: `checked` gives what ndarray asks of the shape and the pointer, and the caller
        // vouches for the memory.
        Ok(unsafe { ArrayView2::from_shape_ptr(shape, start) })
    }

    /// # Safety
    ///
    /// As for [`input`](Self::input).
    pub unsafe fn input_list<'a>(self) -> Result<&'a [T]> {
        // SAFETY: the caller vouches for the same.
        let view = unsafe { self.input() }?;
        Ok(view.to_slice().expect("a list is one row"))
    }

    /// # Safety
    ///
    /// If the checks pass, the entries must be writable and initialised, and nothing else may use
    /// them for `'a`.
    pub unsafe fn in_place<'a>(self) -> Result<ArrayViewMut2<'a, T>> {
        let (shape, start) = self.checked()?;
        // SAFETY: as in `input`; and `checked` has shown that the rows do not overlap.
        Ok(unsafe { ArrayViewMut2::from_shape_ptr(shape, start) })
    }

    /// # Safety
    ///
    /// If the checks pass, the entries must be writable. They may overlap other buffers, but no view
    /// of those may be used once the output is written.
    pub unsafe fn output(self) -> Result<Output<T>> {
        self.checked()?;
        Ok(Output(self))
    }

    /// The layout, in which rows do not overlap and every offset in bytes fits an `isize`, and a
    /// start that is aligned and not null.
    fn checked(&self) -> Result<(StrideShape<Ix2>, *mut T)> {
        let Self {
            name,
            start,
            rows,
            cols,
            ld,
        } = *self;
        if ld < cols {
            return Err(Problem::invalid(format!(
                "`ld{name}` is {ld}, but a row of `{name}` has {cols} entries"
            )));
        }
        let bytes = self.bytes().ok_or_else(|| {
            Problem::invalid(format!(
                "`{name}` is too large to address: it is {rows}×{cols}, with rows {ld} entries apart"
            ))
        })?;
        if bytes == 0 {
            return Ok(((rows, cols).into(), std::ptr::dangling_mut()));
        }
        check_pointer(name, start)?;
        // With one row, nothing above bounds `ld` in bytes.
        let stride = if rows == 1 { cols } else { ld };
        Ok(((rows, cols).strides((stride, 1)), start))
    }

    /// From the first entry to the end of the last, if that can be addressed.
    fn bytes(&self) -> Option<usize> {
        let fits = |size: usize| isize::try_from(size).is_ok();
        if ![self.rows, self.cols, self.ld].into_iter().all(fits) {
            return None;
        }
        if self.rows == 0 || self.cols == 0 {
            return Some(0);
        }
        let entries = (self.rows - 1)
            .checked_mul(self.ld)?
            .checked_add(self.cols)?;
        let bytes = entries.checked_mul(size_of::<T>())?;
        self.start.addr().checked_add(bytes)?;
        fits(bytes).then_some(bytes)
    }
}

/// A checked place for a result. It is written through a raw pointer and never read, so it may be
/// uninitialised, and may be the memory of an input.
pub(crate) struct Output<T>(Buffer<T>);

impl<T: Copy> Output<T> {
    pub fn cols(&self) -> usize {
        self.0.cols
    }

    /// Fills the top left corner, and leaves the rest alone.
    pub fn write_matrix(self, result: ArrayView2<T>) {
        let Self(buffer) = self;
        assert!(result.nrows() <= buffer.rows && result.ncols() <= buffer.cols);
        // An empty result may still have more rows than a loop could count.
        if result.is_empty() {
            return;
        }
        for (row, entries) in result.outer_iter().enumerate() {
            for (col, &entry) in entries.iter().enumerate() {
                // SAFETY: the place is within the buffer's shape, which `Buffer::output` checked, and
                // whose entries its caller vouched for.
                unsafe { buffer.start.add(row * buffer.ld + col).write(entry) };
            }
        }
    }

    pub fn write_list(self, values: &[T]) {
        self.write_matrix(aview1(values).insert_axis(Axis(0)));
    }

    /// Fills the start of a list, with no copy in between.
    pub fn write_each(self, values: impl Iterator<Item = T>) {
        let Self(buffer) = self;
        for (index, value) in values.enumerate() {
            assert!(buffer.rows > 0 && index < buffer.cols);
            // SAFETY: the place is within the first row, which `Buffer::output` checked, and whose
            // entries its caller vouched for.
            unsafe { buffer.start.add(index).write(value) };
        }
    }

    pub fn write_value(self, value: T) {
        self.write_list(&[value]);
    }
}
