//! Asynchronous queries: of samples, of primitives, and `EXT_disjoint_timer_query` (ES 3.2 §4.2).
//!
//! Without geometry shaders, the primitives that a draw captures can be counted in advance, and with no help from the GPU.

use std::sync::Arc;

use super::{Context, Dirty, GlError, GlResult, Output, ensure, invalid_enum, invalid_operation, objects::Names};
use crate::{
    registry::gl,
    vulkan::{self, Counter, Device, Features},
};

gl_enum!(QueryTarget, "a query target" {
    AnySamples = ANY_SAMPLES_PASSED,
    AnySamplesConservative = ANY_SAMPLES_PASSED_CONSERVATIVE,
    PrimitivesGenerated = PRIMITIVES_GENERATED,
    PrimitivesWritten = TRANSFORM_FEEDBACK_PRIMITIVES_WRITTEN,
    CommandsCompleted = COMMANDS_COMPLETED_CHROMIUM,
    TimeElapsed = TIME_ELAPSED_EXT,
    Timestamp = TIMESTAMP_EXT,
});

impl QueryTarget {
    fn is_timer(self) -> bool {
        matches!(self, Self::TimeElapsed | Self::Timestamp)
    }

    /// What the GPU counts for it, unless it is answered with a timestamp.
    fn counter(self) -> Option<Counter> {
        match self {
            Self::AnySamples | Self::AnySamplesConservative => Some(Counter::Samples),
            Self::PrimitivesGenerated => Some(Counter::GeneratedPrimitives),
            Self::PrimitivesWritten => Some(Counter::CapturedPrimitives),
            Self::CommandsCompleted | Self::TimeElapsed | Self::Timestamp => None,
        }
    }

    /// Its place among the active queries. Both kinds of occlusion query have the same one.
    fn slot(self) -> GlResult<usize> {
        match self {
            Self::AnySamples | Self::AnySamplesConservative => Ok(0),
            Self::PrimitivesWritten => Ok(1),
            Self::TimeElapsed => Ok(2),
            Self::PrimitivesGenerated => Ok(3),
            Self::CommandsCompleted => Ok(4),
            Self::Timestamp => Err(invalid_enum("a timestamp is taken with glQueryCounterEXT")),
        }
    }
}

pub struct Query {
    target: QueryTarget,
    pub label: String,
    /// `None` while the query is active.
    outcome: Option<Outcome>,
}

enum Outcome {
    Known(u64),
    Pending {
        measurement: Arc<vulkan::Query>,
        /// The newest measurement up to this one that gave the GPU work. Results must become available in order,
        /// though an occlusion query without draws is done at once.
        last_with_work: Arc<vulkan::Query>,
        is_submitted: bool,
    },
}

struct Active {
    name: u32,
    target: QueryTarget,
    /// It runs on until it is ended, while its name may go to a new query.
    is_deleted: bool,
    /// `None` where the host counts.
    measurement: Option<Arc<vulkan::Query>>,
}

#[derive(Default)]
pub struct State {
    pub named: Names<Query>,
    active: [Option<Active>; 5],
    primitives_written: u64,
    last_with_work: Arc<vulkan::Query>,
}

impl State {
    pub fn is_timing(&self) -> bool {
        self.active.iter().flatten().any(|active| active.target.is_timer())
    }

    fn ensure_startable(&self, name: u32, target: QueryTarget) -> GlResult {
        ensure(self.named.is_reserved(name), invalid_operation("the name is not from glGenQueries"))?;
        let Some(query) = self.named.get(name) else { return Ok(()) };
        ensure(query.outcome.is_some(), invalid_operation("the query is active"))?;
        ensure(query.target == target, invalid_operation("the query was first used with another target"))
    }

    fn set_outcome(&mut self, name: u32, target: QueryTarget, outcome: Option<Outcome>) {
        self.named.get_or_create(name, || Query { target, label: String::new(), outcome: None }).outcome = outcome;
    }

    fn pending(&mut self, measurement: Arc<vulkan::Query>, device: &Device) -> Outcome {
        if measurement.result(device).is_none() {
            self.last_with_work = Arc::clone(&measurement);
        }
        Outcome::Pending { measurement, last_with_work: Arc::clone(&self.last_with_work), is_submitted: false }
    }
}

/// Defines the forms of `glGetQueryObject*`.
macro_rules! object_queries {
    ($($name:ident: $integer:ty;)+) => {$(
        pub fn $name(&mut self, name: u32, parameter: u32, mut value: impl Output<$integer>) -> GlResult {
            let result = self.query_parameter(name, parameter);
            if result == Err(GlError::CONTEXT_LOST) && parameter == gl::QUERY_RESULT_AVAILABLE {
                value.write(&[1]);
            }
            value.write(&[<$integer>::try_from(result?).unwrap_or(<$integer>::MAX)]);
            Ok(())
        }
    )+};
}

impl Context {
    /// A draw has captured this many primitives.
    pub(super) fn count_primitives_written(&mut self, primitives: u64) {
        self.queries.primitives_written += primitives;
    }

    /// `GL_TIMESTAMP_EXT`. Core Vulkan can read the GPU's clock only from a command, so this waits for one.
    pub(super) fn read_timestamp(&mut self) -> GlResult<u64> {
        let measurement = self.take_timestamp()?;
        Ok(self.recorder.wait_for_query(&measurement)?)
    }

    fn take_timestamp(&mut self) -> GlResult<Arc<vulkan::Query>> {
        self.ensure_supported(QueryTarget::Timestamp)?;
        let measurement = vulkan::Query::new();
        self.recorder.write_timestamp(&measurement, false)?;
        Ok(measurement)
    }

    fn ensure_supported(&self, target: QueryTarget) -> GlResult {
        let is_supported = !target.is_timer() || self.recorder.capabilities().has(Features::TIMESTAMPS);
        ensure(is_supported, invalid_enum("the device has no clock for timer queries"))
    }

    pub fn gen_queries(&mut self, names: &mut [u32]) -> GlResult {
        self.queries.named.generate(names);
        Ok(())
    }

    pub fn is_query(&mut self, name: u32) -> GlResult<bool> {
        Ok(self.queries.named.get(name).is_some())
    }

    pub fn delete_queries(&mut self, names: &[u32]) -> GlResult {
        for &name in names {
            self.queries.named.remove(name);
            self.queries.active.iter_mut().flatten().for_each(|active| active.is_deleted |= active.name == name);
        }
        Ok(())
    }

    pub fn begin_query(&mut self, target: QueryTarget, name: u32) -> GlResult {
        self.ensure_supported(target)?;
        let slot = target.slot()?;
        ensure(self.queries.active[slot].is_none(), invalid_operation("a query of this kind is already active"))?;
        self.queries.ensure_startable(name, target)?;

        let measurement =
            (target != QueryTarget::PrimitivesWritten || self.captures_any_draw()).then(vulkan::Query::new);
        match (&measurement, target.counter()) {
            (None, _) => self.queries.primitives_written = 0,
            (Some(_), None) if target == QueryTarget::CommandsCompleted => {}
            (Some(measurement), None) => {
                self.recorder.write_timestamp(measurement, true)?;
                // Multiview forbids drawing meanwhile.
                self.dirty |= Dirty::FRAMEBUFFER;
            }
            (Some(_), Some(counter)) => self.recorder.set_query(counter, measurement.clone()),
        }
        self.queries.set_outcome(name, target, None);
        self.queries.active[slot] = Some(Active { name, target, is_deleted: false, measurement });
        Ok(())
    }

    pub fn end_query(&mut self, target: QueryTarget) -> GlResult {
        self.ensure_supported(target)?;
        let active = self.queries.active[target.slot()?].take_if(|active| active.target == target);
        let active = active.ok_or(invalid_operation("no query is active for the target"))?;
        let outcome = match active.measurement {
            None => Outcome::Known(self.queries.primitives_written),
            Some(measurement) => {
                match target.counter() {
                    None => self.recorder.write_timestamp(&measurement, false)?,
                    Some(counter) => self.recorder.set_query(counter, None),
                }
                self.queries.pending(measurement, self.recorder.device())
            }
        };
        if !active.is_deleted {
            self.queries.set_outcome(active.name, target, Some(outcome));
        }
        Ok(())
    }

    pub fn query_counter(&mut self, name: u32, target: QueryTarget) -> GlResult {
        ensure(target == QueryTarget::Timestamp, invalid_enum("the target is not GL_TIMESTAMP_EXT"))?;
        self.queries.ensure_startable(name, target)?;
        let measurement = self.take_timestamp()?;
        let outcome = self.queries.pending(measurement, self.recorder.device());
        self.queries.set_outcome(name, target, Some(outcome));
        Ok(())
    }

    pub fn get_queryiv(&mut self, target: QueryTarget, parameter: u32, mut value: impl Output<i32>) -> GlResult {
        self.ensure_supported(target)?;
        let active = self.queries.active.iter().flatten().find(|active| active.target == target);
        value.write(&[match parameter {
            gl::CURRENT_QUERY => active.map_or(0, |active| active.name),
            gl::QUERY_COUNTER_BITS_EXT if target.is_timer() => u64::BITS,
            _ => return Err(invalid_enum("the value is not a parameter of the query target")),
        } as i32]);
        Ok(())
    }

    fn query_parameter(&mut self, name: u32, parameter: u32) -> GlResult<u64> {
        ensure(!self.is_lost(), GlError::CONTEXT_LOST)?;
        let is_known = matches!(parameter, gl::QUERY_RESULT | gl::QUERY_RESULT_AVAILABLE);
        ensure(is_known, invalid_enum("the value is not a parameter of a query object"))?;
        let query = self.queries.named.get_mut(name).ok_or(invalid_operation("the name is not that of a query"))?;
        match query.outcome.as_mut().ok_or(invalid_operation("the query is active"))? {
            Outcome::Known(count) => Ok(if parameter == gl::QUERY_RESULT { *count } else { 1 }),
            Outcome::Pending { measurement, last_with_work, is_submitted } => {
                let device = self.recorder.device();
                let is_available = measurement.result(device).and(last_with_work.result(device)).is_some();
                if parameter == gl::QUERY_RESULT_AVAILABLE {
                    // Polling must lead to a result. Once is enough, and more would break up render passes.
                    if !is_available && !std::mem::replace(is_submitted, true) {
                        self.recorder.flush()?;
                    }
                    return Ok(is_available.into());
                }
                self.recorder.wait_for_query(last_with_work)?;
                let value = self.recorder.wait_for_query(measurement)?;
                let value = match query.target {
                    QueryTarget::AnySamples | QueryTarget::AnySamplesConservative => value.min(1),
                    QueryTarget::CommandsCompleted => 1,
                    _ => value,
                };
                if !is_available {
                    self.warn_performance("reading a query's result before it is available waits for the GPU");
                }
                Ok(value)
            }
        }
    }

    object_queries! {
        get_query_objectiv: i32;
        get_query_objectuiv: u32;
        get_query_objecti64v: i64;
        get_query_objectui64v: u64;
    }
}
