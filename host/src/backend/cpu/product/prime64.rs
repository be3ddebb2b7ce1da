//! Products modulo a prime above 2³², in five exact products of floats (Toom's method).
//!
//! A residue, or it less p, is a quadratic in 2²², with coefficients of at most 2²¹, 2²¹ and 2¹⁹. A product
//! of two is a quartic, which its values at 0, 1, −1, 2 and ∞ determine. The values are summed over
//! the terms first, and interpolated once, by five weights modulo p. See Knuth, Seminumerical
//! Algorithms, 4.3.3.

use rowfield_shared::{Modulus, Modulus64};

use super::tile::{CHUNK, Strips, Sums, merge, sum_floats, zeros};
use super::{Scheme, TileSums, word_inverse};
use crate::backend::cpu::Multiply;
use crate::backend::cpu::simd::{Simd, fence};
use crate::field::Prime64;

const LIMB_BITS: u32 = 22;

/// Bounds on the five values.
const LARGEST: [u64; 5] = {
    let (limb, top) = (1 << (LIMB_BITS - 1), 1 << (63 - 2 * LIMB_BITS));
    [
        limb,
        2 * limb + top,
        2 * limb + top,
        3 * limb + 4 * top,
        top,
    ]
};

/// The chunks of each value's products that are summed as floats, which hold every integer up to 2⁵³.
const EXACT_CHUNKS: [usize; 5] = [256, 32, 32, 16, 256];

/// Makes any sum positive, for unsigned multipliers.
const BIAS: u64 = 1 << 56;

#[derive(Clone, Copy)]
pub(super) struct Toom {
    modulus: Modulus64,
    /// 1/p mod 2⁶⁴.
    inverse: u64,
    /// Each value's weight times 2⁶⁴, modulo p. Montgomery's reduction divides that out.
    weights: [u64; 5],
    /// What cancels the bias of the five sums, modulo p.
    correction: u64,
}

impl Toom {
    pub fn new(modulus: Modulus64) -> Self {
        // Six times each Lagrange polynomial, by ascending powers.
        const LAGRANGE: [[i128; 5]; 5] = [
            [6, -3, -6, 3, 0],
            [0, 6, 3, -3, 0],
            [0, -2, 3, -1, 0],
            [0, -1, 0, 1, 0],
            [0, 12, -6, -12, 6],
        ];
        let p = modulus.p();
        let scale = modulus.mul(modulus.reduce_wide(1 << 64), modulus.inv(6));
        let weights = LAGRANGE.map(|polynomial| {
            let value = polynomial
                .iter()
                .rfold(0, |value, term| (value << LIMB_BITS) + term);
            let weight = modulus.mul(scale, modulus.reduce_wide(value.unsigned_abs()));
            if value < 0 {
                modulus.neg(weight)
            } else {
                weight
            }
        });
        let correction = (weights.iter()).fold(0, |sum, weight| {
            modulus.sub(sum, modulus.mul(*weight, BIAS))
        });
        Self {
            correction,
            modulus,
            inverse: word_inverse(p),
            weights,
        }
    }
}

/// Adding this makes each centred limb positive.
const OFFSET: u64 = 1 << (LIMB_BITS - 1) | 1 << (2 * LIMB_BITS - 1) | 1 << 63;

/// The centred limb of so many `bits` from the bit `first` on. It is put into the mantissa of 2⁵², since
/// AVX2 cannot convert 64-bit integers.
#[inline(always)]
fn limb(raised: u64, first: u32, bits: u32) -> f64 {
    const UNIT: f64 = (1_u64 << 52) as f64;
    let mantissa = raised >> first & ((1 << bits) - 1);
    f64::from_bits(UNIT.to_bits() | mantissa) - (UNIT + f64::from(1 << (bits - 1)))
}

const _: () = {
    let mut index = 0;
    while index < 5 {
        let product = LARGEST[index].pow(2);
        assert!((EXACT_CHUNKS[index] * CHUNK) as u64 * product <= 1 << f64::MANTISSA_DIGITS);
        // Biased sums are positive, and five of them times their weights are below p·2⁶⁴.
        assert!(Toom::MAX_DEPTH as u64 * product <= BIAS && 2 * BIAS < u64::MAX / 5);
        index += 1;
    }
};

impl Scheme<5, 5> for Toom {
    type Entry = u64;
    type Packed = f64;
    type Sum = i64;

    const MAX_DEPTH: usize = 512;
    const COST: usize = 4;

    #[inline(always)]
    fn pack_left(self, entry: u64) -> [f64; 5] {
        // Any representative that stays within a word will do.
        let excess = if entry > !OFFSET { self.modulus.p() } else { 0 };
        let raised = entry.wrapping_sub(excess).wrapping_add(OFFSET);
        let (low, middle) = (
            limb(raised, 0, LIMB_BITS),
            limb(raised, LIMB_BITS, LIMB_BITS),
        );
        let high = limb(raised, 2 * LIMB_BITS, 64 - 2 * LIMB_BITS);
        [
            low,
            low + high + middle,
            low + high - middle,
            low + 2.0 * middle + 4.0 * high,
            high,
        ]
    }

    #[inline(always)]
    fn pack_right(self, entry: u64) -> [f64; 5] {
        self.pack_left(entry)
    }

    #[inline(always)]
    fn subtract(self, target: u64, sums: [i64; 5]) -> u64 {
        // No vectors have these wide products, and a loop that is half vectorised is the slower.
        fence();
        let p = self.modulus.p();
        let mut total = u128::from(self.correction);
        for (sum, weight) in sums.into_iter().zip(self.weights) {
            let biased = u128::from(BIAS.wrapping_add_signed(sum));
            total = total.wrapping_add(biased.wrapping_mul(weight.into()));
        }
        let multiple = u128::from((total as u64).wrapping_mul(self.inverse)).wrapping_mul(p.into());
        let field = Prime64(self.modulus);
        field.minus(
            target,
            field.minus((total >> 64) as u64, (multiple >> 64) as u64),
        )
    }
}

impl<S: Simd> TileSums<S, 5, 5> for Toom {
    #[inline(always)]
    fn sum(self, simd: S, index: usize, planes: [Strips<S, f64>; 5], _: Strips<S, f64>) -> Sums<S> {
        let (mut totals, mut plane) = (zeros::<S>(), planes[index]);
        while let Some(run) = plane.take_run(EXACT_CHUNKS[index]) {
            merge::<S>(
                &mut totals,
                &sum_floats(simd, run),
                #[inline(always)]
                |total, sum| simd.add_i64(total, simd.f64_to_i64(sum)),
            );
        }
        totals
    }
}
