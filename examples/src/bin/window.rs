//! A turning triangle in a winit window that can be resized.

use std::time::Instant;

use tachylite_examples::{Triangle, show};

fn main() -> anyhow::Result<()> {
    let start = Instant::now();
    let mut triangle = None;
    show("Tachylite", |gl, _| {
        let triangle = match &triangle {
            Some(triangle) => triangle,
            None => triangle.insert(Triangle::new(gl)?),
        };
        triangle.draw(gl, start.elapsed().as_secs_f32());
        Ok(())
    })
}
