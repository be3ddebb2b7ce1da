//! From a field of any type to the code that serves it: the steps in `placement` for a field of
//! machine words, or the textbook loop. Every matrix here has contiguous rows.

use ndarray::{ArrayView2, ArrayViewMut2, CowArray, Ix2};

use super::{Backend, Engine, Event, Outcome, Reduced, pipeline};
use crate::backend::Recipe;
use crate::elimination::{Task, reference};
use crate::error::{Error, Result};
use crate::field::{Cast, Field, Native, Rationals, Routines, UserField, on_word_field};

impl Engine {
    /// Brings the matrix to the task's goal.
    pub(crate) fn eliminate<F: Field>(
        &self,
        field: &F,
        mut matrix: ArrayViewMut2<F::Element>,
        original: Option<ArrayView2<F::Element>>,
        task: Task,
    ) -> Result<Outcome<F::Element>> {
        let entries = matrix.len();
        let outcome = on_word_field!(field,
            |words, cast| {
                let original = original.map(|original| cast.view(original));
                let work = || words.steps().eliminate(self, cast.view_mut(matrix), original, task);
                self.share(entries, work)?.cast_back(&cast)
            },
            _ => {
                if self.options.backend == Backend::Gpu {
                    let reason = "it has no kernels for a field of your own";
                    return Err(Error::DeviceUnavailable(reason.into()));
                }
                self.canonicalize(field, matrix.view_mut())?;
                let field = UserField(field);
                self.install(entries, || {
                    self.eliminate_by_reference(&field, matrix, None, task, Backend::Reference)
                })?
            },
        );
        self.notify(Event::Eliminated(&outcome.report))?;
        Ok(outcome)
    }

    /// The free columns of the reduced form of a recipe's matrix of residues, which has entries, if a
    /// device is to build and reduce it.
    pub(crate) fn reduce_on_device<F: Field>(
        &self,
        field: &F,
        recipe: Recipe<F::Element>,
        task: Task,
    ) -> Result<Option<Reduced<F::Element>>> {
        let found = on_word_field!(field,
            |words, cast| {
                let (recipe, (rows, cols)) = (cast_recipe(recipe, &cast), recipe.shape());
                let work = || words.steps().reduce_on_device(self, recipe, task);
                let found = self.install(rows.saturating_mul(cols), work)?;
                found.map(|(free, outcome)| (free.mapv(|entry| cast.back(entry)), outcome.cast_back(&cast)))
            },
            _ => None,
        );
        if let Some((_, outcome)) = &found {
            self.notify(Event::Eliminated(&outcome.report))?;
        }
        Ok(found)
    }

    /// `target ← target − a·b`, for row-major matrices with entries in the field.
    pub(crate) fn subtract_product<F: Field>(
        &self,
        field: &F,
        target: ArrayViewMut2<F::Element>,
        a: ArrayView2<F::Element>,
        b: ArrayView2<F::Element>,
    ) -> Result<()> {
        let work = target.len().saturating_mul(a.ncols());
        let progress = &self.progress(work as f64);
        self.install(a.len().max(b.len()).max(target.len()), || {
            on_word_field!(field,
                |words, cast| {
                    let (target, a, b) = (cast.view_mut(target), cast.view(a), cast.view(b));
                    words.steps().subtract_product(self, target, a, b, progress)?;
                },
                _ => reference::subtract_product(field, target, a, b, progress),
            );
            progress.reach(work as u64)
        })
    }

    /// Applies compact factors of this rank to right-hand sides in the same order of rows. The first
    /// `rank` rows become the pivots' unknowns, and the others what they cannot account for. Over R
    /// and C that is zero, or the error is [`Error::Inconsistent`].
    pub(crate) fn substitute<F: Field>(
        &self,
        field: &F,
        factors: ArrayView2<F::Element>,
        rank: usize,
        rhs: ArrayViewMut2<F::Element>,
    ) -> Result<()> {
        let progress = &self.progress(rhs.len() as f64 * rank as f64);
        self.install(factors.len().max(rhs.len()), || {
            on_word_field!(field,
                |words, cast| {
                    let (factors, rhs) = (cast.view(factors), cast.view_mut(rhs));
                    words.steps().substitute(self, factors, rank, rhs, progress)
                },
                _ => reference::substitute(field, factors, rhs, rank, progress),
            )
        })
    }

    /// Fills a row-major matrix from its recipe.
    pub(crate) fn load<F: Field>(
        &self,
        field: &F,
        recipe: Recipe<F::Element>,
        matrix: ArrayViewMut2<F::Element>,
    ) -> Result<()> {
        let progress = &self.progress(f64::INFINITY);
        self.install(matrix.len(), || {
            on_word_field!(field,
                |words, cast| {
                    let (recipe, matrix) = (cast_recipe(recipe, &cast), cast.view_mut(matrix));
                    words.steps().load(self, recipe, matrix, progress)?;
                },
                _ => reference::load_monomials(field, recipe, matrix, progress)?,
            );
            progress.check()
        })
    }

    /// Reduces residues, and refuses floats and fractions that are not finite.
    pub(crate) fn canonicalize<F: Field>(
        &self,
        field: &F,
        matrix: ArrayViewMut2<F::Element>,
    ) -> Result<()> {
        let entries = matrix.len();
        let work = || {
            on_word_field!(field,
                |words, cast| pipeline::canonicalize(self.isa, &words, cast.view_mut(matrix)),
                Some(Native::Rational(cast)) => pipeline::canonicalize(self.isa, &Rationals, cast.view_mut(matrix)),
                None => Ok(()),
            )
        };
        self.share(entries, work)
    }

    /// The matrix in row-major order with every entry in the field, copied only if it must be.
    pub(crate) fn canonical<'a, F: Field>(
        &self,
        field: &F,
        matrix: CowArray<'a, F::Element, Ix2>,
    ) -> Result<CowArray<'a, F::Element, Ix2>> {
        if matrix.is_standard_layout() && require_members(field, matrix.view()).is_ok() {
            return Ok(matrix);
        }
        let mut matrix = self.row_major(matrix)?;
        self.canonicalize(field, matrix.view_mut())?;
        Ok(matrix.into())
    }
}

/// Fails with [`Error::Overflow`] unless every entry of a row-major matrix is reduced and finite.
pub(crate) fn require_members<F: Field>(field: &F, matrix: ArrayView2<F::Element>) -> Result<()> {
    fn members<F: Routines>(field: &F, matrix: ArrayView2<F::Element>) -> bool {
        matrix.to_slice().is_some_and(|all| field.contains(all))
    }
    let members = on_word_field!(field,
        |words, cast| members(&words, cast.view(matrix)),
        Some(Native::Rational(cast)) => members(&Rationals, cast.view(matrix)),
        None => true,
    );
    members.then_some(()).ok_or(Error::Overflow)
}

fn cast_recipe<'a, E, T>(recipe: Recipe<'a, E>, cast: &Cast<E, T>) -> Recipe<'a, T> {
    Recipe {
        bases: cast.view(recipe.bases),
        indices: recipe.indices,
    }
}
