//! Seeded sequences of GL and EGL calls, valid and not, on one thread and on several that share objects.
//!
//! Each seed runs on contexts of OpenGL ES, and then on those of WebGL.
//!
//! No sequence may panic, crash, stop or draw a validation message, and a call that fails must change no state. The
//! only rule that a sequence keeps is C's: a pointer leads to as much memory as its call may use.
//!
//! | Variable | Effect |
//! |---|---|
//! | `TACHYLITE_TEST_SEED` | the first seed |
//! | `TACHYLITE_TEST_SECONDS` | goes on to further seeds for this long; run no other test with it |
//! | `TACHYLITE_TEST_TRACE` | prints each call before it is made; if `finish`, also waits for the GPU after it |

mod arguments;
mod egl_calls;
mod gl_calls;
mod later_calls;
mod scene;
mod snapshot;

use std::{
    env,
    io::{self, Write},
    process,
    sync::{
        Once,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
    thread,
    time::{Duration, Instant},
};

use arguments::Dice;
use egl_calls::Handles;

use crate::support::*;

const CALLS_PER_SEQUENCE: usize = 1500;
const SEEDS_BY_DEFAULT: u64 = 2;
/// So long that only a deadlock explains it, however busy the machine is.
const PATIENCE: Duration = Duration::from_secs(300);

static CALLS_MADE: AtomicU64 = AtomicU64::new(0);
static CALLS_FAILED: AtomicU64 = AtomicU64::new(0);

/// One way to go on with a sequence.
struct Call {
    name: &'static str,
    weight: u32,
    run: fn(&Dice),
}

/// A table of [`Call`]s. Each row is a weight and a call whose arguments are drawn from `$dice`.
macro_rules! calls {
    ($dice:ident; $($weight:literal $name:ident($($argument:expr),*);)*) => {
        &[$($crate::random_calls::Call {
            name: stringify!($name),
            weight: $weight,
            run: |$dice| {
                $dice.begin(stringify!($name));
                #[allow(unused_unsafe, reason = "only the rows with pointers need it")]
                let _ = unsafe { $name($($dice.note($argument)),*) };
            },
        }),*]
    };
}
use calls;

fn choose<'a>(dice: &Dice, calls: &'a [Call]) -> &'a Call {
    let mut rest = dice.below(calls.iter().map(|call| call.weight).sum());
    calls.iter().find(|call| rest.checked_sub(call.weight).map(|less| rest = less).is_none()).unwrap()
}

/// Makes one GL call, and now and then checks that it changed nothing if it failed.
fn make_gl_call(dice: &Dice) {
    let call = choose(dice, if dice.one_in(5) { later_calls::CALLS } else { gl_calls::CALLS });
    let before = dice.one_in(6).then(|| snapshot::take(dice.is_alone));
    glGetError();
    (call.run)(dice);
    let error = glGetError();
    std::assert_ne!(error, GL_CONTEXT_LOST_KHR, "{} lost the context", call.name);
    CALLS_FAILED.fetch_add((error != GL_NO_ERROR).into(), Relaxed);
    if let Some(before) = before.filter(|_| error != GL_NO_ERROR) {
        let after = snapshot::take(dice.is_alone);
        let change = before.iter().zip(&after).find(|(before, after)| before != after);
        assert!(change.is_none(), "{} failed with {error:#x}, yet changed {change:x?}", call.name);
    }
}

fn run_sequence(dice: &Dice) {
    let finishes = env::var_os("TACHYLITE_TEST_TRACE").is_some_and(|trace| trace == "finish");
    dice.handles.start_context(dice);
    for _ in 0..CALLS_PER_SEQUENCE {
        match dice.below(100) {
            0..2 => (choose(dice, egl_calls::CALLS).run)(dice),
            2..10 if eglGetCurrentContext() == 0 => dice.handles.start_context(dice),
            2..10 => scene::arrange(dice),
            _ => make_gl_call(dice),
        }
        if finishes {
            glFinish();
        }
        CALLS_MADE.fetch_add(1, Relaxed);
    }
    eglReleaseThread();
}

fn run_seed(seed: u64, threads: u64, webgl: Option<i32>) {
    // Not `eprintln!`, which the test runner would hold back, and lose in a crash.
    _ = writeln!(io::stderr(), "seed {seed}, threads {threads}, WebGL {webgl:?}");
    let handles = Handles::new(webgl);
    thread::scope(|scope| {
        for thread in 0..threads {
            let handles = &handles;
            scope.spawn(move || run_sequence(&Dice::new(seed, thread, threads == 1, handles)));
        }
    });
    handles.destroy();
    assert_no_complaints();
}

fn abort_if_calls_stop() {
    static STARTED: Once = Once::new();
    STARTED.call_once(|| {
        thread::spawn(|| {
            loop {
                let made = CALLS_MADE.load(Relaxed);
                thread::sleep(PATIENCE);
                if CALLS_MADE.load(Relaxed) == made {
                    _ = writeln!(io::stderr(), "no call has returned for {PATIENCE:?}");
                    process::abort();
                }
            }
        });
    });
}

fn number_from(variable: &str) -> Option<u64> {
    env::var(variable).ok().map(|value| value.parse().unwrap_or_else(|_| panic!("{variable} is not a number")))
}

fn run_seeds(goes_on: impl Fn(u64) -> bool) {
    abort_if_calls_stop();
    surfaceless_display();
    // The reasons for thousands of errors would bury the one message that matters.
    if !arguments::is_traced() {
        log::set_max_level(log::LevelFilter::Warn);
    }
    let first = number_from("TACHYLITE_TEST_SEED").unwrap_or(0);
    for seed in (first..).take_while(|&seed| seed == first || goes_on(seed - first)) {
        let threads = if seed % 2 == 0 { 1 } else { 3 };
        run_seed(seed, threads, None);
        run_seed(seed, threads, Some(if seed % 4 == 0 || seed % 4 == 3 { 1 } else { 2 }));
    }
    let (made, failed) = (CALLS_MADE.load(Relaxed), CALLS_FAILED.load(Relaxed));
    assert!(failed > made / 20 && failed < made * 3 / 4, "{failed} of {made} calls failed, which is no mixture");
    _ = writeln!(io::stderr(), "{made} calls, of which {failed} raised a GL error");
}

#[test]
fn random_calls_are_harmless() {
    match number_from("TACHYLITE_TEST_SECONDS").map(|seconds| Instant::now() + Duration::from_secs(seconds)) {
        Some(end) => run_seeds(|_| Instant::now() < end),
        // A sequence may terminate the display, which other tests share.
        None => in_own_process(&[], || run_seeds(|done| done < SEEDS_BY_DEFAULT)),
    }
}
