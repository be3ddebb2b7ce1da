//! Boundary maps of the simplicial complex whose faces are the matchings of a graph.

use super::{Entry, System};

/// The boundary map from the `k`-dimensional faces of the matching complex of the complete graph on
/// `n` vertices. A row is a set of `k + 1` disjoint edges, and a column one of `k`.
pub fn matching(n: usize, k: usize) -> System {
    let edges = (0..n).flat_map(|a| (a + 1..n).map(move |b| [a, b]));
    Graph::new(n, edges).boundary_map(k)
}

/// The boundary map from the `k`-dimensional faces of the `m`×`n` chessboard complex. A row places
/// `k + 1` rooks that do not attack each other, and a column `k`.
pub fn chessboard(m: usize, n: usize, k: usize) -> System {
    let squares = (0..m).flat_map(|rank| (0..n).map(move |file| [rank, m + file]));
    Graph::new(m + n, squares).boundary_map(k)
}

struct Graph {
    /// Each edge as a bit set of its two vertices.
    edges: Vec<u64>,
}

impl Graph {
    fn new(vertices: usize, edges: impl Iterator<Item = [usize; 2]>) -> Self {
        assert!(vertices <= 64, "a graph has at most 64 vertices");
        let edges = edges.map(|[a, b]| 1 << a | 1 << b).collect();
        Self { edges }
    }

    fn boundary_map(&self, dimension: usize) -> System {
        let (faces, facets) = (self.matchings(dimension + 1), self.matchings(dimension));
        let mut entries = Vec::with_capacity(faces.len() * (dimension + 1));
        for (row, face) in (0..).zip(&faces) {
            // Omitting a later edge leaves an earlier facet, so the columns ascend.
            for omitted in (0..face.len()).rev() {
                let facet = [&face[..omitted], &face[omitted + 1..]].concat();
                let col = facets.binary_search(&facet).expect("it is a matching too");
                entries.push(Entry {
                    row,
                    col: col as u32,
                    constant: if omitted % 2 == 0 { 1 } else { -1 },
                    slope: 0,
                });
            }
        }
        System {
            shape: (faces.len(), facets.len()),
            entries,
            integrals: Vec::new(),
        }
    }

    /// The matchings of `size` edges, as ascending edge numbers, in lexicographic order.
    fn matchings(&self, size: usize) -> Vec<Vec<usize>> {
        let mut found = Vec::new();
        self.complete(&mut Vec::new(), 0, size, &mut found);
        found
    }

    /// Finds every way to bring `chosen` up to `size` with later edges that avoid the `covered`
    /// vertices.
    fn complete(
        &self,
        chosen: &mut Vec<usize>,
        covered: u64,
        size: usize,
        found: &mut Vec<Vec<usize>>,
    ) {
        if chosen.len() == size {
            return found.push(chosen.clone());
        }
        let next = chosen.last().map_or(0, |last| last + 1);
        for (edge, &ends) in self.edges.iter().enumerate().skip(next) {
            if ends & covered == 0 {
                chosen.push(edge);
                self.complete(chosen, covered | ends, size, found);
                chosen.pop();
            }
        }
    }
}
