//! Learning a plan from a system at two points, and replaying it at many.

use ndarray::{Array2, AsArray, Ix2};

use super::route::{self, Narrowed, on_exact_field};
use crate::engine::Engine;
use crate::error::{Error, Result};
use crate::field::PrimeField;
use crate::sparse::{Goal, Names, Plan, SparseField, SparseMatrix, UnluckyPoint};
use crate::{layout, memory};

impl Engine {
    /// Learns which equations and which arithmetic give the rows of the `wanted` unknowns in the reduced
    /// form, to [`replay`](Self::replay) them on other values. A wanted unknown may be
    /// [free](Plan::free_unknowns).
    ///
    /// `first` and `second` are one system at two random points, perhaps modulo two primes. The first is
    /// assumed to be typical: what is zero there, among its entries and in its elimination, is zero at
    /// every point. To check that, the whole system is reduced and verified at the second, and the plan
    /// must give the same rows there. Otherwise the error is [`Error::Verification`]. With a prime of
    /// 31 bits or more that is rare, and other points will do.
    ///
    /// Every parameter that will vary must be drawn anew for each of the two. An entry that is zero at
    /// both is no input of the plan, so nothing can notice if it is not zero elsewhere.
    ///
    /// ```
    /// use rowfield::{Engine, Prime32, SparseMatrix, UnluckyPoint, ndarray::array};
    ///
    /// // d·x₀ + x₁ = 0 and x₁ + 6·x₂ = 0 give x₀ in terms of x₂. The equation for x₃ plays no part.
    /// let field = Prime32::new(2_147_483_647)?;
    /// let at = |d| {
    ///     let entries = [(0, 0, d), (0, 1, 1), (1, 1, 1), (1, 2, 6), (2, 3, d)];
    ///     SparseMatrix::from_triplets(&field, (3, 4), entries)
    /// };
    /// let engine = Engine::default();
    /// let plan = engine.learn_plan(&at(271_828)?, &at(314_159)?, &[0])?;
    /// assert_eq!(plan.inputs(), [(0, 0), (0, 1), (1, 1), (1, 2)]);
    /// assert_eq!(plan.outputs(), [(0, 0), (0, 2)]);
    /// let rows = engine.replay(&plan, &Prime32::new(11)?, &array![[2, 1, 1, 6], [0, 1, 1, 6]])?;
    /// assert_eq!(rows, [Ok(vec![1, 11 - 3]), Err(UnluckyPoint::PivotVanishes(0))]);
    /// # Ok::<(), rowfield::Error>(())
    /// ```
    pub fn learn_plan<F: PrimeField>(
        &self,
        first: &SparseMatrix<F>,
        second: &SparseMatrix<F>,
        wanted: &[usize],
    ) -> Result<Plan> {
        require_two_points(first, second)?;
        let (narrowed, width) = (Narrowed::new(first.view())?, first.shape().1);
        if let Some(col) = wanted.iter().find(|col| **col >= width) {
            return Err(Error::Shape(format!(
                "the unknown {col} is wanted, but there are only {width}"
            )));
        }
        // An unknown that is in no equation is free.
        let places = Vec::from_iter(wanted.iter().filter_map(|col| narrowed.place(*col)));
        let names = Names {
            rows: &first.row_numbers,
            column: &|place| narrowed.column(place as usize) as u32,
        };
        let plan = on_exact_field!(
            first.field(),
            |prime, cast| prime.learn(self, narrowed.view().cast(&cast), &names, &places)?,
            |_| unreachable!("the field is a prime one")
        );
        self.check_plan(&plan, second, wanted)?;
        Ok(plan.noting_free(wanted))
    }

    /// The rows that a [`Plan`] gives at each of many points, modulo any prime.
    ///
    /// `values` has a row for each point, with the system's entries at the plan's [`inputs`](Plan::inputs).
    /// Each point gets the values of the plan's [`outputs`](Plan::outputs), or the reason why it has none.
    /// Rows that are given do follow from the equations at that point, since every cancellation that the
    /// plan counts on is checked. Points are done 32 at a time on each thread of the CPU.
    pub fn replay<'a, F: PrimeField>(
        &self,
        plan: &Plan,
        field: &F,
        values: impl AsArray<'a, F::Element, Ix2>,
    ) -> Result<Vec<Result<Vec<F::Element>, UnluckyPoint>>> {
        let values = values.into();
        Ok(on_exact_field!(
            field,
            |prime, cast| {
                let points = prime.replay(self, plan, cast.view(values))?.into_iter();
                let cast_back =
                    |row: Vec<_>| row.into_iter().map(|value| cast.back(value)).collect();
                points.map(|point| point.map(cast_back)).collect()
            },
            |_| unreachable!("the field is a prime one")
        ))
    }

    fn check_plan<F: PrimeField>(
        &self,
        plan: &Plan,
        system: &SparseMatrix<F>,
        wanted: &[usize],
    ) -> Result<()> {
        let refusal = |cause: String| {
            Error::Verification(format!(
                "the plan fails at the second point: {cause}; one of the two points is special, so take others"
            ))
        };
        let rows = plan.inputs().chunk_by(|a, b| a.0 == b.0);
        let mut values = memory::list(plan.inputs().len())?;
        values.extend(rows.flat_map(|inputs| system.row(inputs[0].0).map(|(_, value)| *value)));
        let values: Array2<_> = layout::from_entries((1, values.len()), values);
        let replayed = self.replay(plan, system.field(), &values)?.remove(0);
        let replayed = replayed.map_err(|cause| refusal(cause.to_string()))?;

        let (report, reduced) = route::eliminate(
            &self.verifying(),
            system.field(),
            system.view(),
            Goal::Reduced,
        )?;
        let mut found = plan.outputs().iter().zip(replayed).peekable();
        for unknown in wanted {
            // Within a row only the first entry is in the unknown's own column.
            let first = found.next_if(|((of, _), _)| of == unknown);
            let rest =
                std::iter::from_fn(|| found.next_if(|((of, col), _)| of == unknown && col != of));
            let row = first
                .into_iter()
                .chain(rest)
                .map(|(&(_, col), value)| (col as u32, value));
            let row = row.filter(|(_, value)| !system.field().is_zero(value));
            let index = report.pivots().binary_search(unknown).ok();
            if !row.eq(index
                .into_iter()
                .flat_map(|index| reduced.view().row(index)))
            {
                return Err(refusal(format!(
                    "the reduced form has another row for the unknown {unknown}"
                )));
            }
        }
        Ok(())
    }
}

/// Refuses matrices with different patterns, and one point given twice.
fn require_two_points<F: PrimeField>(
    first: &SparseMatrix<F>,
    second: &SparseMatrix<F>,
) -> Result<()> {
    let ((a, b), (c, d)) = (first.shape(), second.shape());
    if (a, b) != (c, d) {
        return Err(Error::Shape(format!(
            "the system is {a}×{b} at the first point, and {c}×{d} at the second"
        )));
    }
    let [mut ones, mut others] =
        [first, second].map(|matrix| matrix.triplets().map(|(row, col, _)| (row, col)));
    let pairs = std::iter::repeat_with(|| (ones.next(), others.next()));
    let differing = pairs
        .take_while(|pair| *pair != (None, None))
        .find(|(a, b)| a != b);
    if let Some((row, col)) = differing.and_then(|(a, b)| a.into_iter().chain(b).min()) {
        return Err(Error::InvalidArgument(format!(
            "the entry in row {row}, column {col} (counting from 0) is zero at only one of the two points; \
             take random points, and a prime of 31 bits or more"
        )));
    }
    if first.field().modulus() == second.field().modulus() && first.rows == second.rows {
        let problem = "the two points are the same, so the second cannot check the plan";
        return Err(Error::InvalidArgument(problem.into()));
    }
    Ok(())
}
