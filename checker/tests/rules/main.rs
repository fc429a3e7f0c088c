//! For each rule, a table of proofs that are accepted and of more that are rejected, and the rows that it gives.

mod arith;
mod closed;
mod corners;
mod mutation;
mod notation;
mod peel;
mod pump;
mod scheme;
mod search;
mod table;
mod tree;
mod unfold;
#[expect(dead_code, reason = "the tables compare exit codes, and no messages")]
#[path = "../verified/program.rs"]
mod verified;
mod witness;
