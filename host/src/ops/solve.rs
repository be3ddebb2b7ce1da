//! Solving linear systems.

use ndarray::{Array, ArrayView, ArrayView2, Axis, CowArray, Dimension, Ix1, Ix2, s};

use super::echelon::Echelon;
use super::{route, shapes};
use crate::elimination::{FitPivots, Goal, Purpose, Task};
use crate::engine::{Engine, Reduced};
use crate::error::{Error, Result};
use crate::field::{Field, is_float};
use crate::layout::{self, IntoMatrix};
use crate::memory;

/// The solutions of `A·x = b`: a particular one, plus any combination of the kernel's columns.
///
/// It has the dimension of `b`: a vector for a vector, and a column for each column of a matrix.
#[derive(Clone, Debug)]
pub struct Solution<F: Field, D: Dimension = Ix1> {
    particular: Array<F::Element, D>,
    echelon: Echelon<F>,
}

impl<F: Field, D: Dimension> Solution<F, D> {
    /// From a reduced system, whose right-hand sides were given with this many `axes`.
    fn new(
        engine: &Engine,
        field: &F,
        (system, outcome): Reduced<F::Element>,
        unknowns: usize,
        axes: usize,
    ) -> Result<Self> {
        if let Some(rhs) = outcome.inconsistent {
            return Err(Error::Inconsistent { rhs });
        }
        let solved = system.slice(s![.., unknowns..]);
        let mut particular = memory::filled(unknowns, solved.ncols(), field.zero())?;
        let pivots = outcome.report.pivots();
        let entries = solved.slice_move(s![..pivots.len(), ..]);
        let entries = entries
            .indexed_iter()
            .map(|((row, col), value)| ((pivots[row], col), value));
        layout::scatter(&mut particular, entries)?;
        Ok(Self {
            particular: shapes::from_columns(particular, axes),
            echelon: Echelon::new(
                field,
                engine.share(system.len(), || layout::keep_columns(system, 0..unknowns)),
                outcome.report,
            ),
        })
    }

    /// The solution whose free variables are zero.
    pub fn particular(&self) -> ArrayView<'_, F::Element, D> {
        self.particular.view()
    }

    /// The solution whose free variables are zero.
    pub fn into_particular(self) -> Array<F::Element, D> {
        self.particular
    }

    /// Whether there is no other solution.
    pub fn is_unique(&self) -> bool {
        self.echelon.rank() == self.echelon.matrix().ncols()
    }

    /// The reduced form of A, which has the [kernel](Echelon::kernel) and the free variables.
    pub fn echelon(&self) -> &Echelon<F> {
        &self.echelon
    }
}

impl Engine {
    /// Solves `A·x = b`, for an A of any shape and a vector or a matrix `b`. If some column of `b`
    /// has no solution, the error is [`Error::Inconsistent`].
    ///
    /// Over R and C the system is kept beside its factors, and the solution is refined against it.
    /// Each equation must hold to the tolerance, relative to its own terms. A square A has a unique
    /// solution unless it is singular to working precision.
    ///
    /// ```
    /// use rowfield::{Engine, Error, Prime32, ndarray::array};
    ///
    /// let (engine, field) = (Engine::default(), Prime32::new(7)?);
    /// let a = array![[1, 2], [2, 4]];
    /// let solution = engine.solve(&field, &a, array![3, 6])?;
    /// assert_eq!(solution.particular(), array![3, 0]);
    /// assert_eq!(solution.echelon().kernel(), array![[2], [6]]);
    /// assert!(matches!(engine.solve(&field, &a, array![3, 5]), Err(Error::Inconsistent { .. })));
    /// # Ok::<(), rowfield::Error>(())
    /// ```
    pub fn solve<'a, 'b, F: Field<Element: 'a + 'b>, D: Dimension>(
        &self,
        field: &F,
        a: impl IntoMatrix<'a, F::Element>,
        b: impl Into<CowArray<'b, F::Element, D>>,
    ) -> Result<Solution<F, D>> {
        let (a, b): (CowArray<_, Ix2>, _) = (a.into(), b.into());
        let unknowns = a.ncols();
        let rhs = self.canonical(field, shapes::as_columns(b.view(), a.nrows())?.into())?;
        let reduced = if is_float(field) {
            reduce_copy(self, field, [a.view(), rhs.view()], unknowns, None)?
        } else {
            let system = self.share(a.len(), || match a.is_owned() && a.is_standard_layout() {
                true => layout::append_columns(a.into_owned(), rhs.view()),
                false => layout::side_by_side(a.view(), rhs.view()),
            })?;
            reduce(self, field, system.into(), unknowns, None)?
        };
        Solution::new(self, field, reduced, unknowns, b.ndim())
    }

    /// Solves the system `[A | b]`, whose last column is the right-hand side. In an exact field an
    /// owned system is solved in place.
    ///
    /// ```
    /// use rowfield::{Engine, Reals, ndarray::array};
    ///
    /// let system = array![[1.0, 1.0, 3.0], [1.0, -1.0, 1.0]];
    /// let solution = Engine::default().solve_augmented(&Reals::default(), system)?;
    /// assert!(solution.is_unique());
    /// assert_eq!(solution.particular(), array![2.0, 1.0]);
    /// # Ok::<(), rowfield::Error>(())
    /// ```
    pub fn solve_augmented<'a, F: Field<Element: 'a>>(
        &self,
        field: &F,
        system: impl IntoMatrix<'a, F::Element>,
    ) -> Result<Solution<F>> {
        let system: CowArray<_, Ix2> = system.into();
        let unknowns = shapes::unknowns_of_augmented(system.ncols())?;
        Solution::new(
            self,
            field,
            reduce(self, field, system, unknowns, None)?,
            unknowns,
            1,
        )
    }
}

/// Reduces a system whose columns from `unknowns` on are right-hand sides, which may be a `fit`.
pub(crate) fn reduce<F: Field>(
    engine: &Engine,
    field: &F,
    system: CowArray<F::Element, Ix2>,
    unknowns: usize,
    fit: Option<FitPivots>,
) -> Result<Reduced<F::Element>> {
    if is_float(field) {
        let (a, rhs) = system
            .view()
            .split_at(Axis(1), engine.spread().before(unknowns));
        return reduce_copy(engine, field, [a, rhs], unknowns, fit);
    }
    let (mut system, task) = (
        engine.row_major(system)?,
        Task::new(Goal::Reduced, unknowns),
    );
    let outcome = route::eliminate(engine, field, system.view_mut(), None, task)?;
    Ok((system, outcome))
}

/// Reduces a system of floats, which is kept so that its solutions can be refined and judged.
fn reduce_copy<F: Field>(
    engine: &Engine,
    field: &F,
    [a, rhs]: [ArrayView2<F::Element>; 2],
    unknowns: usize,
    fit: Option<FitPivots>,
) -> Result<Reduced<F::Element>> {
    let a: CowArray<_, Ix2> = match layout::has_contiguous_rows(a) {
        true => a.into(),
        false => engine.row_major(a)?.into(),
    };
    let attempt = |purpose: Purpose| {
        let mut system = engine.share(a.len(), || layout::side_by_side(a.view(), rhs.view()))?;
        let task = Task::new(Goal::Reduced, unknowns);
        let outcome = route::eliminate(
            engine,
            field,
            system.view_mut(),
            Some(a.view()),
            task.with(purpose),
        )?;
        Ok((system, outcome))
    };
    if fit.is_none() && a.nrows() == unknowns {
        let reduced = attempt(Purpose::Inversion)?;
        if !reduced
            .1
            .report
            .rounding
            .is_some_and(|rounding| rounding.is_singular)
        {
            return Ok(reduced);
        }
    }
    attempt(fit.map_or(Purpose::Rank, Purpose::Fit))
}
