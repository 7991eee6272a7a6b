//! Has queries count what draws do.
//!
//! A Vulkan query lasts no longer than a pass, so each pass begins its own at its first draw, and their results add up.

use std::{mem, sync::Arc};

use super::Recorder;
use crate::vulkan::{Counter, Query, Raster, Workarounds, batch::Command};

#[derive(Default)]
pub(super) struct Counts {
    /// By `Counter`.
    queries: [Option<Arc<Query>>; Counter::ALL.len()],
    /// The index of the Vulkan query that counts for each in the open pass.
    running: [Option<u32>; Counter::ALL.len()],
    is_paused: bool,
    /// Whether draws are kept from counting samples, of which rasterizer discard leaves them none.
    skips_samples: bool,
}

impl Recorder {
    /// Chooses the query that counts something in later draws.
    pub fn set_query(&mut self, counter: Counter, query: Option<Arc<Query>>) {
        self.stop_count(counter);
        self.counts.queries[counter as usize] = query;
        self.pass.needs_preamble = true;
    }

    /// Makes draws that no query counts.
    pub fn uncounted<R>(&mut self, draw: impl FnOnce(&mut Self) -> R) -> R {
        self.stop_counts();
        self.counts.is_paused = true;
        let result = draw(self);
        (self.counts.is_paused, self.pass.needs_preamble) = (false, true);
        result
    }

    #[inline]
    pub fn set_raster(&mut self, raster: Raster) {
        if raster.discard != self.counts.skips_samples && self.capabilities().needs(Workarounds::NO_DISCARD_IN_QUERY) {
            self.counts.skips_samples = raster.discard;
            self.stop_count(Counter::Samples);
            self.pass.needs_preamble = true;
        }
        self.push(Command::Raster(raster));
    }

    #[inline(always)]
    pub(super) fn start_counts(&mut self) {
        if self.counts.queries.iter().any(Option::is_some) {
            self.start_wanted_counts();
        }
    }

    fn start_wanted_counts(&mut self) {
        for counter in Counter::ALL {
            let Counts { queries, running, is_paused, skips_samples } = &self.counts;
            let is_wanted = !(*is_paused || (counter == Counter::Samples && *skips_samples));
            let (Some(query), None, true) = (&queries[counter as usize], running[counter as usize], is_wanted) else {
                continue;
            };
            // Under multiview a query takes a place for each view.
            let places = self.targets().map_or(1, |targets| targets.views.max(1));
            let (slot, list) = (self.batch.queries.hold(query), &mut self.batch.counts[counter as usize]);
            let index = list.len() as u32;
            list.resize((index + places) as usize, slot);
            self.counts.running[counter as usize] = Some(index);
            self.push(Command::BeginQuery(counter, index));
        }
    }

    #[inline]
    pub(super) fn stop_counts(&mut self) {
        if self.counts.running.iter().any(Option::is_some) {
            Counter::ALL.into_iter().for_each(|counter| self.stop_count(counter));
        }
    }

    #[inline]
    fn stop_count(&mut self, counter: Counter) {
        if let Some(index) = mem::take(&mut self.counts.running[counter as usize]) {
            self.push(Command::EndQuery(counter, index));
        }
    }
}
