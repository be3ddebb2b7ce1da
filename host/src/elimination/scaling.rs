//! Scaling and consistency in a field of the user's own that rounds, of which only magnitudes are known.

use ndarray::{ArrayView2, ArrayViewMut2};

use crate::field::{Field, Routines};
use crate::threads::map_rows;

/// Divides each row by its largest magnitude among the first `unknowns` columns, and returns the
/// divisors. Right-hand sides take no part in the choice, so that they cannot change the rank.
pub(crate) fn scale_rows<F: Routines>(
    field: &F,
    matrix: ArrayViewMut2<F::Element>,
    unknowns: usize,
) -> Vec<F::Element> {
    map_rows(matrix, |_, row| {
        let (index, magnitude) = field.largest(&row[..unknowns]);
        if magnitude == 0.0 {
            return field.one();
        }
        let (scale, factor) = (row[index].clone(), field.inv(&row[index]));
        row.iter_mut()
            .for_each(|entry| *entry = field.mul(entry, &factor));
        scale
    })
}

/// For each column of right-hand sides, the magnitude up to which what is left of it after the
/// elimination counts as zero. It is relative, so that units do not decide consistency.
pub(crate) fn residual_limits<F: Field>(field: &F, rhs: ArrayView2<F::Element>) -> Vec<f64> {
    // Without rows nothing is left, and no memory bounds the number of columns.
    let mut limits = vec![0.0_f64; rhs.ncols().min(rhs.len())];
    if let Some(tolerance) = field.tolerance() {
        for row in rhs.outer_iter() {
            for (limit, entry) in limits.iter_mut().zip(row) {
                *limit = limit.max(tolerance * field.magnitude(entry));
            }
        }
    }
    limits
}

/// The first right-hand side whose column of `residuals` exceeds its limit.
pub(crate) fn first_inconsistent<F: Field>(
    field: &F,
    residuals: ArrayView2<F::Element>,
    limits: &[f64],
) -> Option<usize> {
    let in_each_row = residuals.outer_iter().filter_map(|row| {
        (row.iter().zip(limits)).position(|(entry, limit)| field.magnitude(entry) > *limit)
    });
    in_each_row.min()
}
