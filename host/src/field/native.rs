//! How code that is generic over a field reaches the fast paths, which are compiled only once.

use std::convert::identity;

use ndarray::{ArrayView2, ArrayViewMut2};
use num_complex::Complex64;

use super::{Complexes, Prime32, Prime64, Rational, Reals};

/// One of the library's own fields, with the view of entries of type `E` as that field's.
pub enum Native<E> {
    Prime32(Prime32, Cast<E, u32>),
    Prime64(Prime64, Cast<E, u64>),
    Real(Reals, Cast<E, f64>),
    Complex(Complexes, Cast<E, Complex64>),
    Rational(Cast<E, Rational>),
}

/// Evaluates `$word` for a field whose elements are machine words, and `$other` for the rest.
macro_rules! on_word_field {
    ($field:expr, |$native:ident, $cast:ident| $word:expr, $($rest:pat => $other:expr),+ $(,)?) => {
        match $field.native() {
            Some($crate::field::Native::Prime32($native, $cast)) => $word,
            Some($crate::field::Native::Prime64($native, $cast)) => $word,
            Some($crate::field::Native::Real($native, $cast)) => $word,
            Some($crate::field::Native::Complex($native, $cast)) => $word,
            $($rest => $other,)+
        }
    };
}
pub(crate) use on_word_field;

/// The proof that entries of type `E` can be viewed as values of type `T`.
pub struct Cast<E, T> {
    back: fn(T) -> E,
}

impl<E> Cast<E, E> {
    pub(super) fn identity() -> Self {
        Self { back: identity }
    }
}

impl<E, T> Cast<E, T> {
    /// # Safety
    /// `E` is `repr(transparent)` over `T`, and memory safety rests on none of its values.
    pub(super) unsafe fn transparent(back: fn(T) -> E) -> Self {
        Self { back }
    }

    pub(crate) fn view<'a>(&self, matrix: ArrayView2<'a, E>) -> ArrayView2<'a, T> {
        // SAFETY: the types have one layout, and the new view takes over the borrow.
        unsafe { matrix.raw_view().cast().deref_into_view() }
    }

    /// Only members of the field may be left in the view.
    pub(crate) fn view_mut<'a>(&self, mut matrix: ArrayViewMut2<'a, E>) -> ArrayViewMut2<'a, T> {
        // SAFETY: as in `view`, and any `T` is a valid `E`.
        unsafe { matrix.raw_view_mut().cast().deref_into_view_mut() }
    }

    pub(crate) fn slice<'a>(&self, entries: &'a [E]) -> &'a [T] {
        // SAFETY: as in `view`.
        unsafe { std::slice::from_raw_parts(entries.as_ptr().cast(), entries.len()) }
    }

    pub(crate) fn entry<'a>(&self, entry: &'a E) -> &'a T {
        // SAFETY: as in `view`.
        unsafe { &*std::ptr::from_ref(entry).cast() }
    }

    pub(crate) fn back(&self, value: T) -> E {
        (self.back)(value)
    }
}
