//! Trying a push again after another push to its library came first.

use crate::{
    caller::Owned,
    error::{Result, refused},
    store::{
        Store,
        turns::{Place, Turn},
    },
};

/// With its turn, a push loses only to a withdrawal or to a hub process that ignores turns.
const MAX_ATTEMPTS: u32 = 10;

/// The first attempt takes no lock, since few pushes meet another. The later ones have a turn.
#[derive(Default)]
pub(super) struct Attempts {
    lost: u32,
    turn: Option<Turn>,
}

impl Attempts {
    /// The push's place in the queue of its library.
    pub(super) fn place(&self) -> Place {
        self.turn.as_ref().map_or(Place::LAST, |turn| turn.place)
    }

    /// Counts a lost attempt, and waits until the next may begin.
    pub(super) async fn retry(&mut self, store: &Store, library: &Owned) -> Result<()> {
        self.lost += 1;
        if self.lost >= MAX_ATTEMPTS {
            return Err(refused!(
                Busy,
                "other writes to {} came first for the limit of {MAX_ATTEMPTS} tries; try again \
                 shortly",
                **library
            )
            .about(library, None)
            .at_most(MAX_ATTEMPTS));
        }
        if self.turn.is_none() {
            self.turn = Some(Turn::wait(store, library).await?);
        }
        Ok(())
    }
}
