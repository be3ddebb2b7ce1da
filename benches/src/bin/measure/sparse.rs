//! Sparse eliminations, beside the plain method and beside the dense engine.

use std::time::Instant;

use fastrand::Rng;
use rowfield::io::{Format, Input, Output};
use rowfield::{Backend, BuiltinField, Engine, Prime32, Prime64, Rationals, SparseMatrix};
use serde_json::{Value, json};

use crate::systems::{DIMENSION, Family, System, chessboard, ibp, matching};
use crate::{Result, require};

fn mersenne() -> Prime32 {
    Prime32::new((1 << 31) - 1).expect("it is prime")
}

fn named(name: &str) -> Result<System> {
    Ok(match name {
        "ibp" => ibp(Family::DoubleBox, 2, 4),
        "matching" => matching(12, 4),
        "chessboard" => chessboard(7, 7, 5),
        _ => return Err("the systems are ibp, matching and chessboard".into()),
    })
}

/// The least time of each contender. They take turns, three times or for two seconds.
fn in_turns<const N: usize>(contenders: [&dyn Fn() -> Result<()>; N]) -> Result<[f64; N]> {
    let (mut least, began) = ([f64::INFINITY; N], Instant::now());
    for _ in (0..).take_while(|turn| *turn < 3 || began.elapsed().as_secs() < 2) {
        for (least, contender) in least.iter_mut().zip(contenders) {
            let start = Instant::now();
            contender()?;
            *least = least.min(start.elapsed().as_secs_f64());
        }
    }
    Ok(least)
}

fn write_sms<F: BuiltinField>(path: &str, matrix: &SparseMatrix<F>) -> Result<()> {
    let mut output = Output::create(path)?;
    Format::Sms.write_sparse(&mut output, matrix)?;
    Ok(output.commit()?)
}

/// Also leaves the system in `input` and its reduced form in `output`, for the peers.
pub fn beside_plain(engine: &Engine, name: &str, input: &str, output: &str) -> Result<Value> {
    let system = named(name)?;
    let (a, wide) = (
        system.matrix(&mersenne(), DIMENSION),
        system.matrix(&Prime64::new((1 << 63) - 25)?, DIMENSION),
    );
    let plain = Engine::builder()
        .backend(Backend::Reference)
        .threads(1)
        .build()?;
    let verifying = Engine::builder()
        .backend(Backend::Cpu)
        .threads(engine.threads())
        .verify(true)
        .build()?;
    let reduced = engine.sparse_row_reduce(&a)?;
    write_sms(input, &system.matrix(&Rationals, DIMENSION))?;
    write_sms(output, reduced.matrix())?;
    require(
        plain.sparse_row_reduce(&a)?.matrix() == reduced.matrix(),
        "the reduced forms differ",
    )?;
    let (rank, non_zeros) = (reduced.rank(), reduced.matrix().non_zeros());
    drop(reduced);
    let reduce = |engine: &Engine| {
        require(
            engine.sparse_row_reduce(&a)?.rank() == rank,
            "the ranks differ",
        )
    };
    let [seconds, plain, rank_alone, verified, wide] = in_turns([
        &|| reduce(engine),
        &|| reduce(&plain),
        &|| require(engine.sparse_rank(&a)? == rank, "the ranks differ"),
        &|| reduce(&verifying),
        &|| {
            require(
                engine.sparse_row_reduce(&wide)?.rank() == rank,
                "the ranks differ",
            )
        },
    ])?;
    Ok(json!({
        "shape": system.shape, "non_zeros": [a.non_zeros(), non_zeros], "seconds": seconds, "plain": plain,
        "rank": rank_alone, "verified": verified, "wide": wide,
    }))
}

/// Two choices of 100 unknowns of the IBP system: the hardest, and some spread over the top sector.
pub fn replays(engine: &Engine) -> Result<Value> {
    const POINTS: usize = 256;
    let (system, field) = (named("ibp")?, mersenne());
    let [first, second] = [271_828_182, 314_159_265].map(|d| system.matrix(&field, d));
    let pivots = engine.sparse_pivots(&first)?;
    let in_top_sector = |col: &usize| system.integrals[*col][..7].iter().all(|power| *power > 0);
    let top = Vec::from_iter(pivots.iter().copied().filter(in_top_sector));
    let spread = Vec::from_iter((0..100).map(|index| top[index * top.len() / 100]));
    let figures = [("hardest", &pivots[..100]), ("spread", &spread[..])].map(|(name, wanted)| {
        let start = Instant::now();
        let plan = engine.learn_plan(&first, &second, wanted)?;
        let learning = start.elapsed().as_secs_f64();
        let values = system.values(&field, &plan, &Vec::from_iter((1000..).take(POINTS)));
        let [replay, whole] = in_turns([
            &|| require(engine.replay(&plan, &field, &values)?.iter().all(|point| point.is_ok()), "a point fails"),
            &|| Ok(engine.sparse_row_reduce(&first).map(drop)?),
        ])?;
        let point = replay / POINTS as f64;
        Ok(json!({ "name": name, "equations": plan.equations(), "learning": learning, "point": point, "whole": whole }))
    });
    Ok(figures.into_iter().collect::<Result<Vec<_>>>()?.into())
}

/// The times of the sparse and of the dense path, which starts by laying the entries out.
fn beside_dense<F: BuiltinField>(
    engine: &Engine,
    name: &str,
    a: &SparseMatrix<F>,
) -> Result<Value> {
    let densely =
        || Ok::<_, rowfield::Error>(engine.row_reduce(a.field(), a.to_dense()?)?.into_matrix());
    require(
        engine.sparse_row_reduce(a)?.matrix().to_dense()? == densely()?,
        "the reduced forms differ",
    )?;
    let [sparse, dense] = in_turns([&|| Ok(engine.sparse_row_reduce(a).map(drop)?), &|| {
        Ok(densely().map(drop)?)
    }])?;
    Ok(json!({ "name": name, "sparse": sparse, "dense": dense }))
}

fn scattered<F: BuiltinField>(
    field: &F,
    (rows, cols): (usize, usize),
    in_a_row: usize,
) -> Result<SparseMatrix<F>> {
    let mut rng = Rng::with_seed(1);
    let triplets = (0..rows * in_a_row).map(|index| {
        (
            index / in_a_row,
            rng.usize(..cols),
            field.integer(rng.i64(1..1000)),
        )
    });
    Ok(SparseMatrix::from_triplets(field, (rows, cols), triplets)?)
}

/// Matrices that fill in, and the file `amplitude` if one is named.
pub fn filling(engine: &Engine, amplitude: Option<&str>) -> Result<Value> {
    let (field, mut figures) = (mersenne(), Vec::new());
    let shapes = [
        ((3000, 3001), 3),
        ((3000, 3001), 10),
        ((3000, 3001), 100),
        ((3000, 3001), 1000),
    ];
    for (shape, in_a_row) in
        shapes
            .into_iter()
            .chain([((300, 301), 10), ((20000, 500), 10), ((500, 20000), 200)])
    {
        let name = format!("{}×{}, {in_a_row} in a row", shape.0, shape.1);
        figures.push(beside_dense(
            engine,
            &name,
            &scattered(&field, shape, in_a_row)?,
        )?);
    }
    let factors = [((3000, 200), 3), ((200, 3001), 50)]
        .map(|(shape, count)| Ok(scattered(&field, shape, count)?.to_dense()?));
    let [left, right]: [Result<_>; 2] = factors;
    let low = SparseMatrix::from_dense(&field, &engine.multiply(&field, left?, right?)?)?;
    figures.push(beside_dense(
        engine,
        "3000×3001 of rank 200, 150 in a row",
        &low,
    )?);
    let wide = scattered(&Prime64::new((1 << 63) - 25)?, (2000, 2001), 10)?;
    figures.push(beside_dense(
        engine,
        "2000×2001, 10 in a row, modulo 2⁶³−25",
        &wide,
    )?);
    for in_a_row in [3, 10] {
        let name = format!("500×501, {in_a_row} in a row, over Q");
        figures.push(beside_dense(
            engine,
            &name,
            &scattered(&Rationals, (500, 501), in_a_row)?,
        )?);
    }
    if let Some(path) = amplitude {
        let name = "The 337×5,321 amplitude";
        figures.push(beside_dense(
            engine,
            name,
            &Input::open(path)?.read_sparse(&field)?.matrix,
        )?);
        let exact = Input::open(path)?.read_sparse(&Rationals)?.matrix;
        figures.push(beside_dense(engine, &format!("{name}, over Q"), &exact)?);
    }
    Ok(figures.into())
}
