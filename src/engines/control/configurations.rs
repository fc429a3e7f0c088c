//! A set of configurations in numbers of any size, each with the step that first led to it.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;
use vassal_certificates::proof::Node;

use crate::arith::Int;
use crate::net::graph::Arrow;

/// An earlier configuration, and the arrow taken from it.
pub type Parent = Option<(u32, Arrow)>;

/// Configurations are numbered in the order that they came in.
pub struct Configurations {
    width: usize,
    vectors: Vec<Int>,
    entries: Vec<(Node, Parent)>,
    /// Each number with half of its hash.
    table: HashTable<(u32, u32)>,
}

fn digest(node: Node, vector: &[Int]) -> u32 {
    FxBuildHasher.hash_one((node, vector)) as u32
}

fn spread(digest: u32) -> u64 {
    u64::from(digest).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

impl Configurations {
    pub fn new(width: usize) -> Self {
        Self { width, vectors: Vec::new(), entries: Vec::new(), table: HashTable::new() }
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn node(&self, number: usize) -> Node {
        self.entries[number].0
    }

    pub fn vector(&self, number: usize) -> &[Int] {
        &self.vectors[number * self.width..][..self.width]
    }

    pub fn parent(&self, number: usize) -> Parent {
        self.entries[number].1
    }

    pub fn find(&self, node: Node, vector: &[Int]) -> Option<usize> {
        let wanted = digest(node, vector);
        let is_it = |&(number, digest): &(u32, u32)| {
            digest == wanted && self.node(number as usize) == node && self.vector(number as usize) == vector
        };
        self.table.find(spread(wanted), is_it).map(|entry| entry.0 as usize)
    }

    /// Adds a configuration that is not there yet.
    pub fn push(&mut self, node: Node, vector: &[Int], parent: Parent) -> usize {
        let (number, digest) = (self.len(), digest(node, vector));
        self.table.insert_unique(spread(digest), (number as u32, digest), |entry| spread(entry.1));
        self.vectors.extend_from_slice(vector);
        self.entries.push((node, parent));
        number
    }

    /// The configuration with no parent that this one came from, and the arrows in the order travelled.
    pub fn path(&self, mut number: usize) -> (usize, Vec<Arrow>) {
        let mut path = Vec::new();
        while let Some((parent, arrow)) = self.parent(number) {
            path.push(arrow);
            number = parent as usize;
        }
        path.reverse();
        (number, path)
    }
}
