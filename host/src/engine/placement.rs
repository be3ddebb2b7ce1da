//! Choosing the device for work over a field of machine words, and running it there.

use ndarray::{ArrayView2, ArrayViewMut2, s};
use num_complex::Complex64;

#[cfg(feature = "cuda")]
use super::gain::Work;
use super::pipeline::{Compact, Pipeline};
use super::{Backend, Engine, Outcome, Reduced};
use crate::backend::Recipe;
use crate::backend::cpu::{self, CpuField, RightHandSides};
#[cfg(feature = "cuda")]
use crate::backend::gpu::GpuField;
use crate::elimination::{Pivoting, Task, blocked, reference, slabs};
use crate::error::Result;
use crate::field::{Complexes, Prime32, Prime64, Reals};
use crate::layout;
use crate::progress::Progress;

cfg_select! {
    feature = "cuda" => {
        /// A field that every device in this build has code for.
        pub(super) trait WordField: CpuField + GpuField + Pipeline {}
        impl<F: CpuField + GpuField + Pipeline> WordField for F {}

        /// Returns the result of `$run` on the GPU, unless such `$work` is for the CPU to do.
        macro_rules! return_from_gpu {
            ($engine:expr, $field:expr, $work:expr, |$gpu:ident| $run:expr) => {
                if let Some(result) = $engine.on_gpu($field, $work, |$gpu| $run)? {
                    return Ok(result);
                }
            };
        }
    }
    _ => {
        trait WordField: CpuField + Pipeline {}
        impl<F: CpuField + Pipeline> WordField for F {}

        macro_rules! return_from_gpu {
            ($($unused:tt)*) => {};
        }
    }
}

/// The steps of the methods of [`Engine`] that have these names, on the device that suits each.
///
/// Generic code reaches them as a trait object, so that they are compiled once, here, and not again
/// in each user's crate.
pub(super) trait Steps<E> {
    fn eliminate(
        &self,
        engine: &Engine,
        matrix: ArrayViewMut2<E>,
        original: Option<ArrayView2<E>>,
        task: Task,
    ) -> Result<Outcome<E>>;

    fn reduce_on_device(
        &self,
        engine: &Engine,
        recipe: Recipe<E>,
        task: Task,
    ) -> Result<Option<Reduced<E>>>;

    fn subtract_product(
        &self,
        engine: &Engine,
        target: ArrayViewMut2<E>,
        a: ArrayView2<E>,
        b: ArrayView2<E>,
        progress: &Progress,
    ) -> Result<()>;

    fn substitute(
        &self,
        engine: &Engine,
        factors: ArrayView2<E>,
        rank: usize,
        rhs: ArrayViewMut2<E>,
        progress: &Progress,
    ) -> Result<()>;

    fn load(
        &self,
        engine: &Engine,
        recipe: Recipe<E>,
        matrix: ArrayViewMut2<E>,
        progress: &Progress,
    ) -> Result<()>;

    /// The slabs that this process would like, of a matrix that so many share.
    #[cfg(feature = "mpi")]
    fn width_among(&self, engine: &Engine, shape: (usize, usize), processes: usize) -> usize;
}

macro_rules! compile_steps {
    ($($field:ty: $word:ty),*) => {$(
        impl $field {
            #[inline(never)]
            pub(super) fn steps(&self) -> &dyn Steps<$word> {
                self
            }
        }
    )*};
}

compile_steps!(Prime32: u32, Prime64: u64, Reals: f64, Complexes: Complex64);

#[cfg_attr(not(feature = "cuda"), expect(unused_mut))]
impl<F: WordField> Steps<F::Element> for F {
    fn eliminate(
        &self,
        engine: &Engine,
        mut matrix: ArrayViewMut2<F::Element>,
        original: Option<ArrayView2<F::Element>>,
        task: Task,
    ) -> Result<Outcome<F::Element>> {
        let field = &self.for_task(engine, task);
        let blockable = field.tolerance().is_none() || engine.options.pivoting == Pivoting::Partial;
        return_from_gpu!(
            engine,
            field,
            match blockable {
                true => Work::share(matrix.dim(), task, engine.spread.owners),
                false => Work::default(),
            },
            |gpus| engine.eliminate_on(gpus, field, matrix.view_mut(), original, task)
        );
        let backend = match engine.options.backend {
            Backend::Reference => Backend::Reference,
            _ => Backend::Cpu,
        };
        if backend == Backend::Reference || !blockable {
            return engine.eliminate_by_reference(field, matrix, original, task, backend);
        }
        let compact: Compact<_> = &mut |matrix, _, progress| {
            slabs::eliminate(engine.cpu(progress), field, matrix, task, &engine.spread)
        };
        field.pipeline(engine, matrix, original, task, (backend, compact))
    }

    #[cfg_attr(not(feature = "cuda"), expect(unused_variables))]
    fn reduce_on_device(
        &self,
        engine: &Engine,
        recipe: Recipe<F::Element>,
        task: Task,
    ) -> Result<Option<Reduced<F::Element>>> {
        return_from_gpu!(engine, self, Work::share(recipe.shape(), task, 1), |gpus| {
            engine.reduce_recipe_on(gpus, self, recipe, task).map(Some)
        });
        Ok(None)
    }

    fn subtract_product(
        &self,
        engine: &Engine,
        mut target: ArrayViewMut2<F::Element>,
        a: ArrayView2<F::Element>,
        b: ArrayView2<F::Element>,
        progress: &Progress,
    ) -> Result<()> {
        return_from_gpu!(
            engine,
            self,
            Work::product([a.nrows(), a.ncols(), b.ncols()]),
            |gpus| {
                engine.subtract_product_on(
                    &gpus[0],
                    self,
                    target.view_mut(),
                    [a.view(), b.view()],
                    progress,
                )
            }
        );
        match engine.options.backend {
            Backend::Reference => reference::subtract_product(self, target, a, b, progress),
            _ => cpu::Product::subtract_product(self, engine.cpu(progress), target, a, b),
        }
        Ok(())
    }

    fn substitute(
        &self,
        engine: &Engine,
        factors: ArrayView2<F::Element>,
        rank: usize,
        mut rhs: ArrayViewMut2<F::Element>,
        progress: &Progress,
    ) -> Result<()> {
        let ((rows, cols), factors) = (rhs.dim(), factors.slice(s![.., ..rank]));
        let is_judged = self.tolerance().is_some() && rank < rows;
        let given = is_judged
            .then(|| layout::row_major(rhs.view()))
            .transpose()?;
        if engine.options.backend == Backend::Reference {
            reference::substitute(self, factors, rhs.view_mut(), rank, progress)?;
        } else {
            let mut backend = RightHandSides {
                cpu: engine.cpu(progress),
                field: self,
                factors: factors.view(),
                rhs: rhs.view_mut(),
            };
            blocked::apply_pivots(&mut backend, 0..rank, rows, 0..cols)?;
            blocked::solve_upper(&mut backend, 0..rank, 0..cols)?;
        }
        given.map_or(Ok(()), |given| {
            self.judge_residuals(engine, factors, given.view(), rhs)
        })
    }

    fn load(
        &self,
        engine: &Engine,
        recipe: Recipe<F::Element>,
        mut matrix: ArrayViewMut2<F::Element>,
        progress: &Progress,
    ) -> Result<()> {
        // Fetching an entry from the device costs about what building it here does.
        return_from_gpu!(engine, self, Work::default(), |gpus| {
            engine.load_on(&gpus[0], self, recipe, matrix.view_mut(), progress)
        });
        match engine.options.backend {
            Backend::Reference => reference::load_monomials(self, recipe, matrix, progress)?,
            _ => cpu::load_monomials(engine.cpu(progress), self, recipe, matrix),
        }
        Ok(())
    }

    #[cfg(feature = "mpi")]
    fn width_among(&self, engine: &Engine, shape: (usize, usize), processes: usize) -> usize {
        #[cfg(feature = "cuda")]
        if let Some(width) = engine.width_on_gpu(self, shape, processes) {
            return width;
        }
        slabs::width_among(engine.blocks, shape.1, processes)
    }
}
