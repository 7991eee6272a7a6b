//! The images behind a surface, and how a frame gets from them to a window.
//!
//! A window is drawn straight into its swapchain's images, or into samples that are resolved straight into those. It has
//! a color image of its own, copied at each swap, only where that cannot work: for a format that the window lacks, for
//! preserved swaps, and while the window yields no image.

use std::sync::Arc;

use crate::{
    egl::platform::{FramePacer, Pixmap, Window},
    format::Format,
    gl::{SurfaceFormat, SurfaceImages},
    vulkan::{
        Filter, Image, ImageDescription, Queue, Recorder, Region, Result,
        external::HostImage,
        present::{ColorSpace, Pacing, Swapchain, SwapchainDescription, WindowSurface},
    },
};

/// A surface's tie to its window. Each field needs those after it.
pub struct Screen {
    swapchain: Option<Swapchain>,
    surface: Arc<WindowSurface>,
    pacer: Option<FramePacer>,
    pub window: Box<dyn Window>,
    format: Format,
    color_space: ColorSpace,
    is_opaque: bool,
    pub is_synchronized: bool,
}

impl Screen {
    /// `None` if the device cannot show `color` in the window.
    pub fn new(
        queue: &Queue,
        window: Box<dyn Window>,
        color: Format,
        color_space: ColorSpace,
        is_opaque: bool,
    ) -> Option<Self> {
        // SAFETY: the window is dropped after the surface.
        let surface = unsafe { WindowSurface::new(queue.device(), window.handles()) }?;
        let format = surface.format_for(queue.device(), color, color_space)?;
        // SAFETY: the window is dropped after the pacer.
        let pacer = unsafe { FramePacer::new(window.handles()) };
        Some(Self { swapchain: None, surface, pacer, window, format, color_space, is_opaque, is_synchronized: true })
    }

    /// The image of this frame, from a swapchain that is made anew if the window has changed.
    fn acquire(&mut self, recorder: &mut Recorder, size: Option<[u32; 2]>) -> Result<Option<Arc<Image>>> {
        let Some(size) = size else { return Ok(None) };
        let pacing = match (self.is_synchronized, &self.pacer) {
            (true, Some(_)) => Pacing::Caller,
            (true, None) => Pacing::Display,
            (false, _) => Pacing::None,
        };
        let queue = recorder.queue().clone();
        let mut wanted = SwapchainDescription {
            format: self.format,
            color_space: self.color_space,
            size,
            pacing,
            is_opaque: self.is_opaque,
        };
        // A swapchain can be found to be out of date only by using it, so there is a second try.
        for _ in 0..2 {
            if !self.has_swapchain(wanted) {
                let Some(size) = self.surface.fit(queue.device(), size) else { break };
                wanted.size = size;
            }
            if !self.has_swapchain(wanted) {
                self.swapchain = Swapchain::new(&queue, &self.surface, wanted, self.swapchain.take())?;
            }
            let Some(swapchain) = &mut self.swapchain else { break };
            let image = swapchain.acquire(recorder)?;
            if image.is_some() || !swapchain.is_out_of_date() {
                return Ok(image);
            }
        }
        Ok(None)
    }

    fn has_swapchain(&self, wanted: SwapchainDescription) -> bool {
        self.swapchain.as_ref().is_some_and(|swapchain| swapchain.description == wanted && !swapchain.is_out_of_date())
    }
}

pub struct Buffers {
    pub format: SurfaceFormat,
    /// Of the frame that has begun, or else of the last one.
    size: [u32; 2],
    max_size: u32,
    pub is_preserved: bool,
    /// The images of the frame that has begun.
    frame: Option<SurfaceImages>,
    own_color: Option<Arc<Image>>,
    /// Whether `own_color` holds the previous frame.
    has_history: bool,
    /// Whether the program has ever asked for the buffer age, and so may draw only what has changed.
    is_age_known: bool,
    depth_stencil: Option<Arc<Image>>,
    resolved: Option<Arc<Image>>,
    pub screen: Option<Screen>,
    /// The pixels that `own_color` stands for.
    pub pixmap: Option<Arc<dyn HostImage>>,
    queue: Arc<Queue>,
}

impl Buffers {
    pub fn new(
        queue: Arc<Queue>,
        format: SurfaceFormat,
        size: [u32; 2],
        max_size: u32,
        screen: Option<Screen>,
    ) -> Self {
        let (frame, own_color, depth_stencil, resolved) = (None, None, None, None);
        let (is_preserved, has_history) = (false, false);
        Self {
            format,
            size,
            max_size,
            is_preserved,
            frame,
            own_color,
            has_history,
            is_age_known: false,
            depth_stencil,
            resolved,
            screen,
            pixmap: None,
            queue,
        }
    }

    /// Lets go of what belongs to a lost device, for the context of a new one. Whatever hands out an image starts with
    /// this, so that no context gets one of another device.
    fn move_to(&mut self, queue: &Arc<Queue>) {
        if !Arc::ptr_eq(&self.queue, queue) {
            let screen = self.screen.take().map(|screen| Screen { swapchain: None, ..screen });
            let fresh = Self::new(queue.clone(), self.format, self.size, self.max_size, screen);
            *self = Self { is_preserved: self.is_preserved, pixmap: self.pixmap.take(), ..fresh };
        }
    }

    /// Parts with the window. Whatever is drawn from now on is not shown.
    pub fn close(&mut self) {
        self.frame = None;
        self.screen = None;
    }

    /// The size of the frame that has begun, or the size that the next one would have.
    pub fn size(&self) -> [u32; 2] {
        self.frame.is_none().then(|| self.window_size()).flatten().unwrap_or(self.size)
    }

    fn window_size(&self) -> Option<[u32; 2]> {
        Some(self.screen.as_ref()?.window.size()?.map(|length| length.min(self.max_size)))
    }

    /// The images of this frame, which begins with the first call after a swap.
    pub fn images(&mut self, recorder: &mut Recorder) -> Result<SurfaceImages> {
        self.move_to(recorder.queue());
        if let Some(frame) = &self.frame {
            return Ok(frame.clone());
        }
        let window_size = self.window_size();
        self.size = window_size.unwrap_or(self.size);
        let can_be_direct = self.format.samples == 1 && !self.is_preserved && self.window_format().is_some();
        let direct = match &mut self.screen {
            Some(screen) if can_be_direct => screen.acquire(recorder, window_size)?,
            _ => None,
        };
        let color = match direct {
            Some(image) => {
                self.size = [image.description.extent[0], image.description.extent[1]];
                (self.own_color, self.has_history) = (None, false);
                image
            }
            None => self.own_color(Some(recorder))?,
        };
        let depth_stencil = self.depth_stencil()?;
        Ok(self.frame.insert(SurfaceImages { color, depth_stencil }).clone())
    }

    /// Allocates a pbuffer's images, so that a lack of memory shows when it is created.
    pub fn allocate(&mut self, queue: &Arc<Queue>) -> Result<Arc<Image>> {
        self.move_to(queue);
        self.depth_stencil()?;
        self.own_color(None)
    }

    /// The window's format, if it can stand for the surface's.
    fn window_format(&self) -> Option<Format> {
        let (formats, format) = (&self.queue.device().capabilities.formats, self.screen.as_ref()?.format);
        let has_samples = formats.get(format)?.sample_counts & self.format.samples != 0;
        (has_samples && format.color_bits() == self.format.color.color_bits()).then_some(format)
    }

    /// `old`, if it is of the present size, or else a new image.
    fn fitted(&self, old: &Option<Arc<Image>>, format: Format, samples: u32, is_flipped: bool) -> Result<Arc<Image>> {
        let description = ImageDescription::flat(format, self.size.map(|side| side.max(1)), samples);
        let old = old.clone().filter(|image| image.description == description);
        old.map_or_else(|| Image::with_row_order(self.queue.device(), description, is_flipped), Ok)
    }

    fn depth_stencil(&mut self) -> Result<Option<Arc<Image>>> {
        let image = self
            .format
            .depth_stencil
            .map(|format| self.fitted(&self.depth_stencil, format, self.format.samples, false));
        self.depth_stencil = image.transpose()?;
        Ok(self.depth_stencil.clone())
    }

    /// After a resize, the part of a preserved frame that still fits stays in the lower left corner.
    fn own_color(&mut self, recorder: Option<&mut Recorder>) -> Result<Arc<Image>> {
        if let (Some(pixels), None) = (&self.pixmap, &self.own_color) {
            let description = ImageDescription::flat(self.format.color, self.size, 1);
            self.own_color = Some(Image::showing(self.queue.device(), description, true, pixels.clone())?);
        }
        let (samples, shown) = (self.format.samples, self.window_format().filter(|_| self.format.samples > 1));
        let image = self.fitted(&self.own_color, shown.unwrap_or(self.format.color), samples, shown.is_some())?;
        if let Some(old) = self.own_color.replace(image.clone()).filter(|old| !Arc::ptr_eq(old, &image)) {
            self.has_history = false;
            if let Some(recorder) = recorder.filter(|_| self.is_preserved && old.is_flipped == image.is_flipped) {
                let extent =
                    std::array::from_fn(|axis| old.description.extent[axis].min(image.description.extent[axis]));
                let corner = |image: &Image| {
                    let y = if image.is_flipped { image.description.extent[1] - extent[1] } else { 0 };
                    Region { level: 0, origin: [0, y, 0], extent }
                };
                recorder.copy_image((&old, corner(&old)), (&image, corner(&image)))?;
            }
        }
        Ok(image)
    }

    /// The color of this frame, with one sample.
    pub fn flattened(&mut self, recorder: &mut Recorder) -> Result<Arc<Image>> {
        let color = self.images(recorder)?.color;
        if self.format.samples == 1 {
            return Ok(color);
        }
        let resolved = self.fitted(&self.resolved, color.description.format, 1, color.is_flipped)?;
        recorder.resolve_image((&color, color.level(0)), (&resolved, resolved.level(0)))?;
        Ok(self.resolved.insert(resolved).clone())
    }

    /// Gives this frame to a pixmap of its size.
    pub fn copy_to(&mut self, recorder: &mut Recorder, pixmap: Pixmap) -> Result {
        let color = self.flattened(recorder)?;
        let description = ImageDescription::flat(in_encoding_of(self.format.color, pixmap.format), pixmap.size, 1);
        let target = Image::showing(recorder.device(), description, true, pixmap.pixels)?;
        copy_upright(recorder, &color, &target)?;
        recorder.flush().map(drop)
    }

    /// `EGL_BUFFER_AGE_EXT`.
    pub fn age(&mut self, recorder: &mut Recorder) -> Result<u64> {
        self.is_age_known = true;
        let is_direct = self.images(recorder)?.color.is_flipped && self.format.samples == 1;
        let swapchain = self.screen.as_ref().and_then(|screen| screen.swapchain.as_ref()).filter(|_| is_direct);
        Ok(swapchain.map_or(self.has_history.into(), Swapchain::age))
    }

    /// Ends the frame, and shows it if the window will take it. False if the window is gone.
    pub fn swap(&mut self, recorder: &mut Recorder, damage: &[[i32; 4]]) -> Result<bool> {
        let SurfaceImages { color, depth_stencil } = self.images(recorder)?;
        // EGL leaves these undefined after a swap (§3.10.1). A program that preserves its color may count on them, though.
        if let Some(image) = depth_stencil.filter(|_| !self.is_preserved) {
            recorder.discard(&image, 0)?;
        }
        let is_direct = color.is_flipped && self.format.samples == 1;
        if is_direct && self.is_preserved {
            // The frame began before the program asked for it to be preserved.
            copy_upright(recorder, &color, &self.own_color(None)?)?;
        }
        let is_shown = is_direct || self.show_own_color(recorder, &color)?;
        self.frame = None;
        self.has_history = self.own_color.is_some() && self.keeps_color();
        let Some(screen) = &mut self.screen else { return Ok(false) };
        if !is_shown {
            return recorder.flush().map(|_| screen.window.size().is_some());
        }
        if let Some(swapchain) = &mut screen.swapchain {
            if let Some(pacer) = screen.pacer.as_mut().filter(|_| swapchain.description.pacing == Pacing::Caller) {
                if !pacer.is_turn() {
                    // The GPU can draw the frame meanwhile.
                    recorder.flush()?;
                }
                pacer.take_turn();
            }
            swapchain.present(recorder, damage)?;
            if !screen.window.allows_late_presentation() {
                swapchain.wait_until_presented();
            }
            screen.window.note_presented(swapchain.description.size);
        }
        Ok(true)
    }

    /// Whether the next frame may build on this one. If not, samples need never leave a tiler's tile.
    fn keeps_color(&self) -> bool {
        self.format.samples == 1 || self.is_preserved || self.is_age_known
    }

    /// Puts the frame in an image of the swapchain, if that has one.
    fn show_own_color(&mut self, recorder: &mut Recorder, color: &Arc<Image>) -> Result<bool> {
        let Some(screen) = &mut self.screen else { return Ok(false) };
        let Some(shown) = screen.acquire(recorder, screen.window.size().and(Some(self.size)))? else {
            return Ok(false);
        };
        let can_resolve = color.is_flipped && color.level(0) == shown.level(0);
        let flat = match can_resolve {
            true => recorder.resolve_image((color, color.level(0)), (&shown, shown.level(0))).map(|()| None),
            false => self.flattened(recorder).map(Some),
        }?;
        if !self.keeps_color() {
            recorder.discard(color, 0)?;
        }
        flat.map_or(Ok(()), |flat| copy_upright(recorder, &flat, &shown)).map(|()| true)
    }
}

/// A pixmap's format, as sRGB if the surface's is.
pub fn in_encoding_of(surface: Format, pixmap: Format) -> Format {
    match pixmap {
        Format::Bgra8 if surface.is_srgb() => Format::Sbgra8,
        Format::Bgrx8 if surface.is_srgb() => Format::Sbgrx8,
        _ => pixmap,
    }
}

/// Copies between images whose rows may be in different orders.
fn copy_upright(recorder: &mut Recorder, from: &Arc<Image>, to: &Arc<Image>) -> Result {
    let mirror = [false, from.is_flipped != to.is_flipped];
    recorder.blit_image((from, from.level(0)), (to, to.level(0)), Filter::Nearest, mirror)
}
