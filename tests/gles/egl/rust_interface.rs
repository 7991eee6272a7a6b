//! `tachylite::Context`.

use std::rc::Rc;

use tachylite::Context;

use super::*;

fn clear_and_read(red: f32, [x, y]: [i32; 2]) -> Color {
    let mut pixel = [0; 4];
    glClearColor(red, 1.0, 0.0, 1.0);
    glClear(GL_COLOR_BUFFER_BIT);
    unsafe { glReadPixels(x, y, 1, 1, GL_RGBA, GL_UNSIGNED_BYTE, pixel.as_mut_ptr().cast()) };
    pixel
}

#[test]
fn a_headless_context_can_be_resized_and_takes_its_choices() {
    eglGetError();
    let mut context = Context::builder().srgb(true).multisampled(true).headless(2, 2).unwrap();
    context.resize(40, 30).unwrap();
    assert_near(clear_and_read(0.5, [39, 29]), [188, 255, 0, 255], 1);
    let mut samples = 0;
    unsafe { glGetIntegerv(GL_SAMPLES, &mut samples) };
    assert_eq!(samples, 4);

    assert_eq!(context.resize(u32::MAX, 1).unwrap_err().to_string(), "the size is past the config's limit");
    assert_eq!(clear_and_read(0.0, [39, 29]), GREEN);
    drop(context);
    assert_eq!(eglGetCurrentContext(), 0);
    assert_no_complaints();
}

#[test]
fn a_context_draws_in_a_raw_window_and_holds_it_until_it_is_dropped() {
    let desktop = Rc::new(Desktop::new());
    let mut context = Context::for_window(desktop.clone(), 16, 16).unwrap();
    context.swap_buffers().unwrap();
    desktop.resize([60, 50]);
    context.resize(60, 50).unwrap();
    context.set_vsync(false).unwrap();
    assert_eq!(clear_and_read(0.0, [59, 49]), GREEN);
    context.swap_buffers().unwrap();
    desktop.assert_shows([59, 49], GREEN);
    assert_eq!(Rc::strong_count(&desktop), 2);
    drop(context);
    assert_eq!(Rc::strong_count(&desktop), 1);
}
