//! Arithmetic, elimination on the CPU, and what follows from it.

mod arithmetic;
mod cores;
mod engine;
mod floats;
mod identities;
mod in_place;
mod monomials;
mod primes;
mod product;
mod threads;
mod units;
