//! Random EGL calls, valid and not, from several threads on the same objects.

use std::{ptr, thread};

use parking_lot::Mutex;
use proptest::{prelude::*, strategy::ValueTree, test_runner::TestRunner};

use super::*;

const THREADS: usize = 3;
const CALLS: usize = 1500;

const ATTRIBUTES: &[i32] = &[
    EGL_WIDTH,
    EGL_HEIGHT,
    EGL_TEXTURE_FORMAT,
    EGL_TEXTURE_TARGET,
    EGL_GL_COLORSPACE,
    EGL_SWAP_BEHAVIOR,
    EGL_BUFFER_AGE_EXT,
    EGL_CONTEXT_OPENGL_DEBUG,
    EGL_CONFIG_ID,
    -1,
];
const VALUES: &[i32] =
    &[0, 1, 7, -1, i32::MAX, i32::MIN, EGL_TEXTURE_RGBA, EGL_GL_COLORSPACE_SRGB, EGL_BUFFER_PRESERVED];

/// The handles that were made last, of each type, whether or not they are still alive.
#[derive(Default)]
struct Made {
    contexts: [usize; 4],
    surfaces: [usize; 4],
    syncs: [usize; 4],
    images: [usize; 4],
}

/// Makes one call, chosen by `dice`. Returns whether the call said that it succeeded.
fn call(display: usize, made: &Mutex<Made>, dice: [usize; 5]) -> bool {
    let [slot, other] = [dice[1] % 4, dice[2] % 4];
    let Made { contexts, surfaces, syncs, images } = *made.lock();
    let (context, surface, config) = (contexts[other], surfaces[slot], dice[2] % 3);
    let pair = [ATTRIBUTES[dice[3] % ATTRIBUTES.len()], VALUES[dice[4] % VALUES.len()]];
    let odd_pair = if dice[3].is_multiple_of(3) { &pair[..] } else { &[] };
    let keep = |handle: usize, place: fn(&mut Made) -> &mut [usize; 4]| {
        place(&mut made.lock())[slot] = handle;
        u32::from(handle != 0)
    };
    let texture =
        [EGL_WIDTH, 4, EGL_HEIGHT, 4, EGL_TEXTURE_FORMAT, EGL_TEXTURE_RGBA, EGL_TEXTURE_TARGET, EGL_TEXTURE_2D];
    let succeeded = match dice[0] % 64 {
        0..5 => keep(new_context(display, 0, context * (dice[4] % 2), odd_pair), |made| &mut made.contexts),
        5..12 => keep(new_pbuffer(display, config, &[&texture, odd_pair].concat()), |made| &mut made.surfaces),
        12..26 => eglMakeCurrent(display, surface, surface, context),
        26..28 => eglMakeCurrent(display, surface, surfaces[other], context),
        28..30 => eglReleaseThread(),
        30 => eglDestroyContext(display, context),
        31 => eglDestroySurface(display, surface),
        32..35 => eglSwapBuffers(display, surface),
        35..38 => eglBindTexImage(display, surface, EGL_BACK_BUFFER),
        38..41 => eglReleaseTexImage(display, surface, EGL_BACK_BUFFER),
        41..43 => eglSurfaceAttrib(display, surface, pair[0], pair[1]),
        43..45 => unsafe { eglQuerySurface(display, surface, pair[0], &mut 0) },
        45..47 => keep(unsafe { eglCreateSync(display, EGL_SYNC_FENCE, ptr::null()) }, |made| &mut made.syncs),
        47..49 => u32::from(eglClientWaitSync(display, syncs[slot], pair[1], EGL_FOREVER) != 0),
        49 => eglDestroySync(display, syncs[slot]),
        50..53 => keep(unsafe { eglCreateImage(display, context, EGL_GL_TEXTURE_2D, 1 + slot, ptr::null()) }, |made| {
            &mut made.images
        }),
        53 => eglDestroyImage(display, images[slot]),
        54 if dice[4].is_multiple_of(8) => eglTerminate(display),
        54..58 => unsafe { eglInitialize(display, ptr::null_mut(), ptr::null_mut()) },
        _ => {
            glBindTexture(GL_TEXTURE_2D, 1 + slot as u32);
            glCopyTexImage2D(GL_TEXTURE_2D, 0, GL_RGB, 0, 0, 2, 2, 0);
            glEGLImageTargetTexture2DOES(GL_TEXTURE_2D, images[other]);
            glClear(GL_COLOR_BUFFER_BIT);
            eglWaitClient()
        }
    };
    succeeded != 0
}

#[test]
fn every_call_either_succeeds_or_names_an_error_and_changes_nothing_current() {
    in_own_process(&[], || {
        let (display, made, mut runner) = (surfaceless_display(), &Mutex::default(), TestRunner::deterministic());
        let scripts = [(); THREADS]
            .map(|()| prop::collection::vec(any::<[usize; 5]>(), CALLS).new_tree(&mut runner).unwrap().current());
        let current = || [eglGetCurrentContext(), eglGetCurrentSurface(EGL_DRAW), eglGetCurrentSurface(EGL_READ)];
        let play = |script: Vec<_>| {
            for dice in script {
                let before = current();
                let succeeded = call(display, made, dice);
                assert_eq!(succeeded, eglGetError() == EGL_SUCCESS, "{dice:?}");
                assert!(succeeded || current() == before, "{dice:?}");
            }
        };
        thread::scope(|scope| {
            scripts.map(|script| scope.spawn(|| play(script))).into_iter().for_each(|thread| thread.join().unwrap())
        });
        eglTerminate(display);
    });
}
