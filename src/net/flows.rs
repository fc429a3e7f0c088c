//! A basis of the place flows: the weighted sums of places that no live transition changes. It only guides.

use std::sync::{Arc, Mutex, PoisonError};

use vassal_certificates::proof::Direction;

use super::PreparedNet;
use crate::arith::float::Elimination;
use crate::budget::{Budget, MILLISECOND, Stop};
use crate::lists::Table;

/// The elimination may take so many ticks, and the basis so many entries, for each entry of the net and in any case.
const MOST_WORK: (usize, usize) = (200, 2_000_000);
const MOST_ENTRIES: (usize, usize) = (8, 100_000);
const STRETCH: usize = MILLISECOND as usize;

#[derive(Default)]
enum Stage {
    #[default]
    Unasked,
    Running(Elimination),
    Done(Option<Arc<Table<f64>>>),
}

/// All who ask carry the one elimination on. No turn ends while one of them holds it.
#[derive(Default)]
pub(super) struct Flows(Mutex<Stage>);

impl PreparedNet {
    /// The flows on the places whose start is known, unless they are too costly.
    pub fn flows(&self, budget: &Budget) -> Result<Option<Arc<Table<f64>>>, Stop> {
        let most = |(per_entry, least): (usize, usize)| per_entry * self.petri.size() + least;
        loop {
            let mut stage = self.flows.0.lock().unwrap_or_else(PoisonError::into_inner);
            match &mut *stage {
                Stage::Unasked => *stage = Stage::Running(Elimination::new(self.places(), self.flow_equations())),
                Stage::Running(elimination) if elimination.work > most(MOST_WORK) => *stage = Stage::Done(None),
                Stage::Running(elimination) => {
                    let end = elimination.work + STRETCH;
                    while elimination.work < end && elimination.advance() {}
                    if elimination.work < end {
                        *stage = Stage::Done(elimination.basis(most(MOST_ENTRIES)).map(Arc::new));
                    }
                }
                Stage::Done(flows) => return Ok(flows.clone()),
            }
            drop(stage);
            budget.tick(STRETCH.min(10 * self.petri.size()))?;
        }
    }

    fn flow_equations(&self) -> Vec<Vec<(usize, f64)>> {
        let live = self.petri.effect.iter().zip(&self.dead.is_live).filter(|pair| *pair.1);
        let effects = live.map(|(effect, _)| effect.iter().map(|&(place, change)| (place, change as f64)).collect());
        let open = (0..self.places()).filter(|&place| self.tokens(place, Direction::Forward).is_none());
        effects.chain(open.map(|place| vec![(place, 1.0)])).collect()
    }
}
