//! The Vulkan queries of one submission, from their reset to their results.

use std::time::Instant;

use ash::vk;

use super::Encoder;
use crate::vulkan::{Counter, Device, Features, Result, batch::Batch, queue::Clock};

#[derive(Default)]
pub(super) struct QueryPools {
    /// By `Counter`.
    counts: [Pool; Counter::ALL.len()],
    timestamps: Pool,
}

#[derive(Default)]
struct Pool {
    raw: vk::QueryPool,
    capacity: u32,
}

fn describe(counter: Counter, device: &Device) -> vk::QueryPoolCreateInfo<'static> {
    let info = vk::QueryPoolCreateInfo::default();
    match counter {
        Counter::Samples => info.query_type(vk::QueryType::OCCLUSION),
        Counter::CapturedPrimitives => info.query_type(vk::QueryType::TRANSFORM_FEEDBACK_STREAM_EXT),
        Counter::GeneratedPrimitives if device.capabilities.has(Features::PRIMITIVES_GENERATED_QUERY) => {
            info.query_type(vk::QueryType::PRIMITIVES_GENERATED_EXT)
        }
        Counter::GeneratedPrimitives => info
            .query_type(vk::QueryType::PIPELINE_STATISTICS)
            .pipeline_statistics(vk::QueryPipelineStatisticFlags::CLIPPING_INVOCATIONS),
    }
}

impl QueryPools {
    /// Resets a query for each that the batch has.
    pub fn prepare(&mut self, device: &Device, commands: vk::CommandBuffer, batch: &Batch) -> Result {
        for ((pool, queries), counter) in self.counts.iter_mut().zip(&batch.counts).zip(Counter::ALL) {
            pool.prepare(device, commands, describe(counter, device), queries.len() as u32)?;
        }
        let info = vk::QueryPoolCreateInfo::default().query_type(vk::QueryType::TIMESTAMP);
        self.timestamps.prepare(device, commands, info, batch.timestamps.len() as u32)
    }

    /// Gives a finished submission's results to its queries.
    pub fn collect(&self, device: &Device, batch: &Batch, clock: &mut Clock) -> Result {
        for (pool, queries) in self.counts.iter().zip(&batch.counts) {
            let counts = pool.results(device, queries.len())?;
            queries.iter().zip(counts).for_each(|(&query, count)| batch.queries[query].add(count));
        }
        let times = self.timestamps.results(device, batch.timestamps.len())?;
        for (&(query, subtract), ticks) in batch.timestamps.iter().zip(times) {
            let nanoseconds = clock.nanoseconds(ticks, Instant::now());
            batch.queries[query].add(if subtract { nanoseconds.wrapping_neg() } else { nanoseconds });
        }
        Ok(())
    }

    /// # Safety
    /// The GPU must be done with the pools.
    pub unsafe fn destroy(&self, device: &ash::Device) {
        // SAFETY: the caller's promise.
        self.counts
            .iter()
            .chain([&self.timestamps])
            .for_each(|pool| unsafe { device.destroy_query_pool(pool.raw, None) });
    }
}

impl Pool {
    fn prepare(
        &mut self,
        device: &Device,
        commands: vk::CommandBuffer,
        info: vk::QueryPoolCreateInfo,
        count: u32,
    ) -> Result {
        // SAFETY: the pool's last submission has finished, and no pass has begun in this one.
        unsafe {
            if count > self.capacity {
                let capacity = count.max(64).next_power_of_two();
                let raw = device.raw.create_query_pool(&info.query_count(capacity), None)?;
                device.raw.destroy_query_pool(self.raw, None);
                *self = Self { raw, capacity };
            }
            if count > 0 {
                device.raw.cmd_reset_query_pool(commands, self.raw, 0, count);
            }
        }
        Ok(())
    }

    /// The first value of each result. Only one of transform feedback has a second.
    fn results(&self, device: &Device, count: usize) -> Result<impl Iterator<Item = u64>> {
        let mut results = vec![[0_u64; 2]; count];
        if count > 0 {
            // SAFETY: the finished submission wrote each of these queries.
            match unsafe { device.raw.get_query_pool_results(self.raw, 0, &mut results, vk::QueryResultFlags::TYPE_64) }
            {
                // Only a GPU that runs nothing, as under a no-op kernel driver, has no results by now.
                Ok(()) | Err(vk::Result::NOT_READY) => {}
                Err(error) => return Err(error.into()),
            }
        }
        Ok(results.into_iter().map(|[first, _]| first))
    }
}

impl Encoder<'_> {
    pub(super) fn timestamp(&self, index: u32) {
        let (stages, pool) = (vk::PipelineStageFlags2::ALL_COMMANDS, self.scratch.queries.timestamps.raw);
        // SAFETY: the frame has reset a query for each of the batch's timestamps.
        unsafe { self.device.raw.cmd_write_timestamp2(self.raw, stages, pool, index) };
    }

    pub(super) fn set_counting(&mut self, counter: Counter, index: u32, is_on: bool) {
        let (device, pool) = (&self.device.raw, self.scratch.queries.counts[counter as usize].raw);
        // SAFETY: the frame has reset the query, and the recorder ends it in this pass, before it begins another such.
        unsafe {
            match is_on {
                true => device.cmd_begin_query(self.raw, pool, index, Default::default()),
                false => device.cmd_end_query(self.raw, pool, index),
            }
        }
        if counter == Counter::GeneratedPrimitives {
            self.state.set_counts_primitives(is_on);
        }
    }
}
