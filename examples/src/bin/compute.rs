//! Counts the primes below a number with a compute shader: `compute [LIMIT]`.

use std::env;

use anyhow::{Context, anyhow, ensure};
use glow::HasContext;
use tachylite_examples::link_stages;

const GROUP_SIZE: u32 = 128;
/// Every device can dispatch this many work groups along an axis.
const MOST_GROUPS: u32 = 65535;

/// Each invocation tries one number. A group counts in shared memory, and adds to the buffer only once.
const SHADER: &str = "
    uniform uint limit;
    layout(std430, binding = 0) buffer Result { uint total; };
    shared uint found;

    bool is_prime(uint number) {
        for (uint divisor = 2u; divisor * divisor <= number; divisor++) {
            if (number % divisor == 0u) return false;
        }
        return number >= 2u;
    }

    void main() {
        if (gl_LocalInvocationIndex == 0u) found = 0u;
        barrier();
        if (gl_GlobalInvocationID.x < limit && is_prime(gl_GlobalInvocationID.x)) atomicAdd(found, 1u);
        barrier();
        if (gl_LocalInvocationIndex == 0u) atomicAdd(total, found);
    }";

fn main() -> anyhow::Result<()> {
    let limit: u32 = env::args().nth(1).map_or(Ok(1_000_000), |text| text.parse()).context("usage: compute [LIMIT]")?;
    ensure!(limit <= GROUP_SIZE * MOST_GROUPS, "the limit can be at most {}", GROUP_SIZE * MOST_GROUPS);
    let _context = tachylite::Context::headless(1, 1)?;
    // SAFETY: the context is current, and the addresses stay valid for the life of the process.
    let gl = unsafe { glow::Context::from_loader_function(tachylite::get_proc_address) };
    ensure!(gl.version().minor >= 1, "compute shaders need OpenGL ES 3.1");
    let source = format!("#version 310 es\nlayout(local_size_x = {GROUP_SIZE}) in; {SHADER}");
    let program = link_stages(&gl, &[(glow::COMPUTE_SHADER, &source)])?;

    // SAFETY: the buffer holds one number, which is read only while it is mapped.
    let total = unsafe {
        let buffer = gl.create_buffer().map_err(|error| anyhow!(error))?;
        gl.bind_buffer_base(glow::SHADER_STORAGE_BUFFER, 0, Some(buffer));
        gl.buffer_data_u8_slice(glow::SHADER_STORAGE_BUFFER, &0u32.to_ne_bytes(), glow::STREAM_READ);
        gl.use_program(Some(program));
        gl.uniform_1_u32(gl.get_uniform_location(program, "limit").as_ref(), limit);
        gl.dispatch_compute(limit.div_ceil(GROUP_SIZE), 1, 1);
        // What a shader wrote reaches a mapping only after this barrier.
        gl.memory_barrier(glow::BUFFER_UPDATE_BARRIER_BIT);
        let mapping = gl.map_buffer_range(glow::SHADER_STORAGE_BUFFER, 0, 4, glow::MAP_READ_BIT);
        ensure!(!mapping.is_null(), "the result could not be mapped");
        mapping.cast::<u32>().read_unaligned()
    };
    println!("There are {total} primes below {limit}.");
    Ok(())
}
