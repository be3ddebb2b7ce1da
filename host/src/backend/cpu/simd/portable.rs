//! Vectors of two words in plain Rust, which the compiler maps to what its target has.

use std::array::from_fn;

use bytemuck::cast;

use super::Simd;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Portable;

type Vector = [u64; 2];

impl Simd for Portable {
    type Vector = Vector;

    const TILE_ROWS: usize = 4;

    #[inline(never)]
    fn run<T>(self, work: impl FnOnce() -> T) -> T {
        work()
    }

    #[inline(always)]
    fn mul_add_f64(self, a: f64, b: Vector, sum: Vector) -> Vector {
        let [b, sum]: [[f64; 2]; 2] = cast([b, sum]);
        cast([sum[0] + a * b[0], sum[1] + a * b[1]])
    }

    #[inline(always)]
    fn f64_to_i64(self, a: Vector) -> Vector {
        a.map(|bits| f64::from_bits(bits) as i64 as u64)
    }

    #[inline(always)]
    fn dot_add_i16(self, a: u32, b: Vector, sum: Vector) -> Vector {
        let (a, b, sum): ([i16; 8], [i16; 8], [i32; 4]) = (cast([a; 4]), cast(b), cast(sum));
        let product = |half: usize| i32::from(a[half]) * i32::from(b[half]);
        cast::<[i32; 4], Vector>(from_fn(|lane| {
            sum[lane]
                .wrapping_add(product(2 * lane))
                .wrapping_add(product(2 * lane + 1))
        }))
    }

    #[inline(always)]
    fn mul_i32(self, a: i32, b: Vector) -> Vector {
        from_fn(|lane| (i64::from(a) * i64::from(b[lane] as i32)) as u64)
    }

    #[inline(always)]
    fn odd_i32(self, a: Vector) -> Vector {
        a.map(|lane| lane >> 32)
    }

    #[inline(always)]
    fn add_i64(self, a: Vector, b: Vector) -> Vector {
        [a[0].wrapping_add(b[0]), a[1].wrapping_add(b[1])]
    }

    #[inline(always)]
    fn add_top_i32(self, sum: Vector, a: Vector) -> Vector {
        let (sum, a): ([i32; 4], [i32; 4]) = (cast(sum), cast(a));
        cast::<[i32; 4], Vector>(from_fn(|lane| sum[lane].wrapping_add(a[lane] >> 16)))
    }
}
