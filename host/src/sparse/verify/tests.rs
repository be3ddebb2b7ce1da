//! Each kind of corruption is caught, in the largest field and in the smallest.

use super::*;
use crate::sparse::arithmetic::Narrow;
use crate::sparse::reference;
use crate::{Engine, Field, Prime32};

type Corruption = fn(&Prime32, &mut Found<u32>);

fn matrix(rows: &[&[u32]], width: usize) -> Rows<u32> {
    let mut matrix = Rows::new(width);
    for cols in rows {
        matrix.push(cols.iter().map(|col| (*col, 1)));
    }
    matrix
}

fn verdict(p: u32, matrix: &Rows<u32>, task: Task, corrupt: Corruption) -> Result<()> {
    let (field, is_first) = (Prime32::new(p)?, std::cell::Cell::new(true));
    let faulty = |matrix: View<u32>, task: Task| {
        let mut found =
            reference::eliminate(Narrow::new(field), &Engine::default(), matrix, task.goal)?;
        if is_first.replace(false) {
            corrupt(&field, &mut found);
        }
        Ok(Some(found))
    };
    eliminate(&field, matrix.view(), task, &faulty).map(drop)
}

fn edit(found: &mut Found<u32>, change: impl FnOnce(&mut Vec<Vec<(u32, u32)>>)) {
    let view = found.rows.view();
    let mut rows = Vec::from_iter((0..view.height()).map(|row| view.row(row).collect()));
    change(&mut rows);
    found.pivots = rows.iter().map(|row| row[0].0).collect();
    found.rows = Rows::new(view.width);
    rows.into_iter().for_each(|row| found.rows.push(row));
}

#[test]
fn wrong_rows_and_wrong_ranks_are_caught() {
    // The third row is the sum of the first two, so the pivots are 0, 1 and 4.
    let a = matrix(&[&[0, 2], &[1, 3], &[0, 1, 2, 3], &[4, 5]], 6);
    let corruptions: [(&str, Corruption); 6] = [
        ("an entry is lost", |_, found| {
            edit(found, |rows| _ = rows[0].remove(1))
        }),
        ("an entry is added", |_, found| {
            edit(found, |rows| rows[0].insert(2, (3, 1)))
        }),
        ("the rank is too low", |_, found| {
            edit(found, |rows| _ = rows.remove(1))
        }),
        ("the rank is too high", |_, found| {
            edit(found, |rows| {
                rows[2].remove(1);
                rows.push(vec![(5, 1)]);
            })
        }),
        ("rows are out of order", |_, found| {
            edit(found, |rows| rows.swap(0, 1))
        }),
        ("an entry is not reduced", |field, found| {
            found.rows.values[1] += field.modulus() as u32
        }),
    ];
    for (p, goal) in [2, (1 << 31) - 1]
        .into_iter()
        .flat_map(|p| [(p, Goal::Reduced), (p, Goal::Pivots)])
    {
        assert_eq!(verdict(p, &a, Task::new(goal), |_, _| ()), Ok(()));
        for (name, corrupt) in corruptions {
            let outcome = verdict(p, &a, Task::new(goal), corrupt);
            assert!(
                matches!(outcome, Err(Error::Verification(_))),
                "{name}, modulo {p}"
            );
        }
    }
}

#[test]
fn an_echelon_form_is_not_taken_for_the_reduced_one() {
    let (field, a) = (Prime32::new(7).unwrap(), matrix(&[&[0, 1], &[1, 2]], 3));
    let stops_early = |matrix: View<u32>, task: Task| {
        let found =
            reference::eliminate(Narrow::new(field), &Engine::default(), matrix, task.goal)?;
        let rows = matrix.select(0..2, matrix.width, Some)?;
        Ok(Some(Found { rows, ..found }))
    };
    assert!(eliminate(&field, a.view(), Task::new(Goal::Pivots), &stops_early).is_ok());
    assert!(eliminate(&field, a.view(), Task::new(Goal::Reduced), &stops_early).is_err());
}

#[test]
fn a_wrong_determinant_is_caught() {
    let (p, a) = (65521, matrix(&[&[0, 1], &[1, 2], &[0, 2]], 3));
    assert_eq!(verdict(p, &a, Task::determinant(), |_, _| ()), Ok(()));
    let corruptions: [Corruption; 2] = [
        |field, found| found.minor = field.add(&found.minor, &1),
        |_, found| found.origins.swap(0, 1),
    ];
    for corrupt in corruptions {
        assert!(verdict(p, &a, Task::determinant(), corrupt).is_err());
    }
}
