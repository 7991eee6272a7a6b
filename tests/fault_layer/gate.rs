//! Holds calls back until a test lets them go, so that a test of waiting needs no clock.

use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

use crate::lock;

/// A call that needs what a gate holds would hang its test. After this long the gate opens, and the test fails.
const PATIENCE: Duration = Duration::from_secs(30);

/// Lets one kind of call through, in order of arrival. It is open until [`Gate::close`].
pub struct Gate {
    state: Mutex<State>,
    has_changed: Condvar,
}

struct State {
    arrived: u64,
    /// The calls with a lower number may pass.
    first_held: u64,
    was_forced: bool,
}

const OPEN: u64 = u64::MAX;

/// A call's place in the order of arrival.
#[derive(Clone, Copy)]
pub(crate) struct Ticket(u64);

impl Gate {
    pub(crate) const fn new() -> Self {
        let state = State { arrived: 0, first_held: OPEN, was_forced: false };
        Self { state: Mutex::new(state), has_changed: Condvar::new() }
    }

    /// Holds every call that arrives from now on, until the result is dropped.
    pub fn close(&self) -> ClosedGate<'_> {
        let mut state = lock(&self.state);
        state.first_held = state.arrived;
        ClosedGate(self)
    }

    /// How many calls have ever arrived, held or not.
    pub fn arrivals(&self) -> u64 {
        lock(&self.state).arrived
    }

    pub(crate) fn arrive(&self) -> Ticket {
        let mut state = lock(&self.state);
        state.arrived += 1;
        self.has_changed.notify_all();
        Ticket(state.arrived - 1)
    }

    /// Whether the call may pass, after waiting up to `timeout` for that.
    pub(crate) fn admits(&self, ticket: Ticket, timeout: Duration) -> bool {
        let is_held = |state: &State| ticket.0 >= state.first_held;
        let mut state = self.wait_while(timeout.min(PATIENCE), is_held);
        if is_held(&state) && timeout >= PATIENCE {
            (state.first_held, state.was_forced) = (OPEN, true);
            self.has_changed.notify_all();
        }
        !is_held(&state)
    }

    fn wait_while(&self, timeout: Duration, condition: impl Fn(&State) -> bool) -> MutexGuard<'_, State> {
        let outcome = self.has_changed.wait_timeout_while(lock(&self.state), timeout, |state| condition(state));
        outcome.unwrap_or_else(PoisonError::into_inner).0
    }
}

impl State {
    fn held(&self) -> u64 {
        self.arrived.saturating_sub(self.first_held)
    }
}

/// Dropping it opens the gate, and fails the test if something waited until the gate had to open itself.
#[must_use = "the gate opens when this is dropped"]
pub struct ClosedGate<'a>(&'a Gate);

impl ClosedGate<'_> {
    /// How many calls are held now.
    pub fn held(&self) -> u64 {
        lock(&self.0.state).held()
    }

    /// Waits until `count` calls are held. They come from the driver's own threads, some time after a flush.
    #[track_caller]
    pub fn wait_until_holding(&self, count: u64) {
        let held = self.0.wait_while(PATIENCE, |state| state.held() < count).held();
        assert!(held >= count, "{held} calls reached the gate, not {count}");
    }

    /// Lets the `count` oldest calls through, including any that have yet to arrive.
    pub fn release(&self, count: u64) {
        let mut state = lock(&self.0.state);
        state.first_held = state.first_held.saturating_add(count);
        self.0.has_changed.notify_all();
    }
}

impl Drop for ClosedGate<'_> {
    fn drop(&mut self) {
        self.release(OPEN);
        let was_forced = std::mem::take(&mut lock(&self.0.state).was_forced);
        assert!(!was_forced || thread::panicking(), "something waited for a call that was held back");
    }
}
