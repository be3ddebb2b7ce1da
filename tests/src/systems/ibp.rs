//! Integration-by-parts identities of massless planar two-loop integrals.
//!
//! The integral with indices `n` is `I(n) = ∫ dᵈk₁ dᵈk₂ ∏ Dₐ^(−nₐ)`. For a loop momentum `k` and any
//! momentum `v`, the divergence `∂/∂k · v` of the integrand integrates to zero.
//!
//! Dual coordinates make these identities explicit. Each region of the diagram is a point, and a
//! momentum is the difference of the points on its two sides. Every squared distance is then a
//! denominator `Dₐ` or a kinematic invariant, and every scalar product is a sum of four of them.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap};

use super::{Entry, System};
use Region::{Loop, Outer};

/// A family of massless two-loop integrals.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    /// The self-energy with five propagators, at `p² = 14`.
    Kite,
    /// The planar double box on shell, with seven propagators and two irreducible numerators, at
    /// `s = 14` and `t = 6`.
    DoubleBox,
}

/// The identities of every seed integral with at most `dots` extra powers of its propagators and at
/// most `numerators` powers of numerators. Integrals of trivial sectors are zero, and left out.
///
/// The rows start at the simplest seed. The columns start at the hardest integral, so the reduced
/// form expresses hard integrals by simple ones.
pub fn ibp(family: Family, dots: usize, numerators: usize) -> System {
    // An identity moves an index one step beyond its seed's.
    assert!(dots.max(numerators) <= 125, "an index must fit in a byte");
    let diagram = match family {
        Family::Kite => &KITE,
        Family::DoubleBox => &DOUBLE_BOX,
    };
    let identities = diagram.identities();
    let is_trivial: Vec<bool> = (0..1 << INDICES)
        .map(|lines| diagram.is_trivial(Sector(lines)))
        .collect();

    // Until all the integrals are known, they are numbered as they appear.
    let mut numbers = HashMap::new();
    let mut entries = Vec::new();
    let mut rows = 0;
    for seed in diagram.seeds(dots, numerators) {
        for identity in &identities {
            let start = entries.len();
            for term in identity {
                let (integral, constant) = term.at(&seed);
                if (constant, term.slope) != (0, 0) && !is_trivial[Sector::of(&integral).0] {
                    let unused = numbers.len() as u32;
                    entries.push(Entry {
                        row: rows,
                        col: *numbers.entry(integral).or_insert(unused),
                        constant,
                        slope: term.slope,
                    });
                }
            }
            rows += u32::from(entries.len() > start);
        }
    }

    let mut integrals: Vec<Indices> = numbers.keys().copied().collect();
    integrals.sort_by_cached_key(|integral| Reverse(Complexity::of(integral)));
    let mut columns = vec![0; integrals.len()];
    for (col, integral) in (0..).zip(&integrals) {
        columns[numbers[integral] as usize] = col;
    }
    for row in entries.chunk_by_mut(|a, b| a.row == b.row) {
        for entry in &mut *row {
            entry.col = columns[entry.col as usize];
        }
        row.sort_unstable_by_key(|entry| entry.col);
    }
    System {
        shape: (rows as usize, integrals.len()),
        entries,
        integrals,
    }
}

const INDICES: usize = 9;

/// The power of each denominator in an integral. A negative one makes it a numerator.
type Indices = [i8; INDICES];

/// The denominators with a positive index, as a bit set whose highest bit is the first of them.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Sector(usize);

impl Sector {
    fn of(integral: &Indices) -> Self {
        let mut lines = 0;
        for &index in integral {
            lines = lines << 1 | usize::from(index > 0);
        }
        Self(lines)
    }

    fn contains(self, denominator: usize) -> bool {
        self.0 >> (INDICES - 1 - denominator) & 1 == 1
    }
}

/// An order of integrals in Laporta's manner: the first field that differs decides.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Complexity {
    propagators: u32,
    sector: Sector,
    dots: i32,
    numerators: i32,
    indices: Indices,
}

impl Complexity {
    fn of(integral: &Indices) -> Self {
        let (sector, indices) = (Sector::of(integral), integral.map(i32::from));
        Self {
            propagators: sector.0.count_ones(),
            sector,
            dots: indices.iter().map(|index| (index - 1).max(0)).sum(),
            numerators: indices.iter().map(|index| (-index).max(0)).sum(),
            indices: *integral,
        }
    }
}

/// The term `(weights·n + slope·d) I(n + shift)` of an identity at the seed `n`.
#[derive(Default)]
struct Term {
    shift: Indices,
    weights: [i32; INDICES],
    slope: i32,
}

impl Term {
    /// The integral, and the part of its coefficient that does not depend on the dimension.
    fn at(&self, seed: &Indices) -> (Indices, i32) {
        let (mut integral, mut constant) = (self.shift, 0);
        for a in 0..INDICES {
            integral[a] += seed[a];
            constant += self.weights[a] * i32::from(seed[a]);
        }
        (integral, constant)
    }
}

/// A region of a planar diagram, and so a point in dual coordinates.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Region {
    /// Inside a loop. The point is that loop's momentum.
    Loop(usize),
    /// Between two legs. `Outer(j)` is the point `−(p₁ + … + pⱼ)`.
    Outer(usize),
}

/// The first point minus the second.
type Momentum = [Region; 2];

const LOOPS: [Region; 2] = [Loop(0), Loop(1)];

/// A squared distance between two regions.
enum Square {
    Denominator(usize),
    Invariant(i32),
}

struct Diagram {
    legs: usize,
    /// The momenta whose squares are the denominators: one from each loop to every other region.
    denominators: &'static [Momentum],
    /// How many of the first denominators are propagators. The rest are only ever numerators.
    propagators: usize,
    /// The squared distances between outer regions that are not zero.
    invariants: &'static [(Momentum, i32)],
}

const KITE: Diagram = Diagram {
    legs: 2,
    denominators: &[
        [Loop(0), Outer(0)],
        [Loop(1), Outer(0)],
        [Loop(0), Outer(1)],
        [Loop(1), Outer(1)],
        [Loop(0), Loop(1)],
    ],
    propagators: 5,
    invariants: &[([Outer(0), Outer(1)], 14)],
};

const DOUBLE_BOX: Diagram = Diagram {
    legs: 4,
    denominators: &[
        [Loop(0), Outer(0)],
        [Loop(0), Outer(1)],
        [Loop(0), Outer(2)],
        [Loop(1), Outer(2)],
        [Loop(1), Outer(3)],
        [Loop(1), Outer(0)],
        [Loop(0), Loop(1)],
        [Loop(0), Outer(3)],
        [Loop(1), Outer(1)],
    ],
    propagators: 7,
    invariants: &[([Outer(0), Outer(2)], 14), ([Outer(1), Outer(3)], 6)],
};

impl Diagram {
    fn square(&self, [from, to]: Momentum) -> Square {
        let joins = |momentum: &Momentum| *momentum == [from, to] || *momentum == [to, from];
        if let Some(denominator) = self.denominators.iter().position(joins) {
            return Square::Denominator(denominator);
        }
        let invariant = self.invariants.iter().find(|(momentum, _)| joins(momentum));
        Square::Invariant(invariant.map_or(0, |(_, value)| *value))
    }

    /// An identity for each loop, along each loop momentum and then each independent leg.
    fn identities(&self) -> Vec<Vec<Term>> {
        let loop_momenta = LOOPS.map(|region| [region, Outer(0)]);
        let legs = (1..self.legs).map(|leg| [Outer(leg - 1), Outer(leg)]);
        let directions = loop_momenta.into_iter().chain(legs);
        let of_loop = |k| directions.clone().map(move |v| self.divergence(k, v));
        LOOPS.into_iter().flat_map(of_loop).collect()
    }

    /// The terms of `∂/∂k · v`, where `v = x − y`.
    fn divergence(&self, k: Region, [x, y]: Momentum) -> Vec<Term> {
        let mut terms = BTreeMap::<Indices, Term>::new();
        if x == k {
            terms.entry([0; INDICES]).or_default().slope = 1;
        }
        for (a, &momentum) in self.denominators.iter().enumerate() {
            let Some(z) = across(momentum, k) else {
                continue;
            };
            // Differentiating Dₐ = (k − z)² brings down −2 (k − z)·(x − y) nₐ / Dₐ, and
            // −2 (k − z)·(x − y) = (k − x)² − (k − y)² − (z − x)² + (z − y)².
            for (sign, side) in [(1, [k, x]), (-1, [k, y]), (-1, [z, x]), (1, [z, y])] {
                let mut shift = [0; INDICES];
                shift[a] += 1;
                let weight = match self.square(side) {
                    Square::Invariant(value) => sign * value,
                    Square::Denominator(cancelled) => {
                        shift[cancelled] -= 1;
                        sign
                    }
                };
                terms.entry(shift).or_default().weights[a] += weight;
            }
        }
        terms
            .into_iter()
            .filter(|(_, term)| term.slope != 0 || term.weights != [0; INDICES])
            .map(|(shift, term)| Term { shift, ..term })
            .collect()
    }

    /// Whether the sector's integrals plainly have no scale, and so vanish in dimensional
    /// regularisation.
    ///
    /// Two-loop self-energies of a light-like leg vanish too. They are kept, so that the systems
    /// also have unknowns which only elimination shows to be zero.
    fn is_trivial(&self, sector: Sector) -> bool {
        let [left, right] = LOOPS.map(|k| -> Vec<Region> {
            let lines = self.denominators.iter().enumerate();
            lines
                .filter(|(a, _)| sector.contains(*a))
                .filter_map(|(_, &momentum)| across(momentum, k))
                .collect()
        });
        if left.contains(&LOOPS[1]) {
            // With a single outer region around both loops, no leg's momentum flows in.
            let is_vacuum = left.len() == 2
                && right.len() == 2
                && left.iter().any(|region| right.contains(region));
            let has_tadpole = left.len() == 1 || right.len() == 1;
            return is_vacuum || has_tadpole;
        }
        // Separate loops are factors, and each needs an invariant of its own.
        let has_scale = |regions: &[Region]| {
            let mut invariants = self.invariants.iter();
            invariants.any(|(ends, _)| ends.iter().all(|end| regions.contains(end)))
        };
        !has_scale(&left) || !has_scale(&right)
    }

    /// The non-trivial integrals within these budgets, the simplest first.
    fn seeds(&self, dots: usize, numerators: usize) -> Vec<Indices> {
        // Each integral so far, with what it leaves of the two budgets.
        let mut partial = vec![([0; INDICES], dots as i8, numerators as i8)];
        for a in 0..self.denominators.len() {
            let choices = |(mut integral, dots, numerators): (Indices, i8, i8)| {
                let highest = if a < self.propagators { 1 + dots } else { 0 };
                (-numerators..=highest).map(move |index| {
                    integral[a] = index;
                    match index {
                        1.. => (integral, dots - (index - 1), numerators),
                        _ => (integral, dots, numerators + index),
                    }
                })
            };
            partial = partial.into_iter().flat_map(choices).collect();
        }
        let mut seeds: Vec<Indices> = partial.into_iter().map(|(seed, ..)| seed).collect();
        seeds.retain(|seed| !self.is_trivial(Sector::of(seed)));
        seeds.sort_by_cached_key(Complexity::of);
        seeds
    }
}

/// The region on the other side of a line that borders `region`.
fn across([from, to]: Momentum, region: Region) -> Option<Region> {
    if region == from {
        Some(to)
    } else {
        (region == to).then_some(from)
    }
}
