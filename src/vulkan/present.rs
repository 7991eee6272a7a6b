//! Shows frames in windows.
//!
//! An image is acquired on the program's thread and presented on the worker's, and Vulkan lets only one of them use a
//! swapchain at a time. So the program waits for an image only when no presentation is outstanding: it can then keep
//! nobody waiting, and Vulkan promises that an image will come.
//!
//! A presentation holds the device's one queue, so it must not wait for the window system. On Wayland a FIFO one does,
//! for as long as the window is hidden. There the swapchain is a mailbox, and the caller paces the frames.

use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    time::Duration,
};

use ash::{ext, khr, vk};
use parking_lot::{Condvar, Mutex};
use raw_window_handle::{RawDisplayHandle, RawWindowHandle};

use super::{
    Device, Error, Features, Image, ImageDescription, Present, Queue, Recorder, Result, Serial, Workarounds,
    instance::Instance,
};
use crate::format::Format;

/// How far the program may run ahead of the GPU.
const FRAMES_IN_FLIGHT: usize = 2;
/// A window that yields no image for this long, as a hidden one may, has its frame dropped.
const ACQUIRE_TIMEOUT: Duration = Duration::from_secs(1);

const USAGE: vk::ImageUsageFlags = vk::ImageUsageFlags::from_raw(
    vk::ImageUsageFlags::COLOR_ATTACHMENT.as_raw()
        | vk::ImageUsageFlags::INPUT_ATTACHMENT.as_raw()
        | vk::ImageUsageFlags::SAMPLED.as_raw()
        | vk::ImageUsageFlags::TRANSFER_SRC.as_raw()
        | vk::ImageUsageFlags::TRANSFER_DST.as_raw(),
);

/// A window, as Vulkan knows it.
pub struct WindowSurface {
    raw: vk::SurfaceKHR,
    commands: khr::surface::Instance,
    _instance: Arc<Instance>,
}

impl WindowSurface {
    /// `None` if `device` cannot present to the window.
    ///
    /// # Safety
    /// The handles outlive the result.
    pub unsafe fn new(device: &Device, (display, window): (RawDisplayHandle, RawWindowHandle)) -> Option<Arc<Self>> {
        let Instance { entry, raw: instance, .. } = &*device.instance;
        let needed = ash_window::enumerate_required_extensions(display).ok()?;
        // SAFETY: the names are terminated, the extensions are enabled before use, and the caller vouches for the rest.
        unsafe {
            let is_enabled = |&name| device.instance.has_extension(std::ffi::CStr::from_ptr(name));
            (device.capabilities.can_present && needed.iter().all(is_enabled)).then_some(())?;
            let raw = ash_window::create_surface(entry, instance, display, window, None).ok()?;
            let commands = khr::surface::Instance::new(entry, instance);
            let surface = Arc::new(Self { raw, commands, _instance: device.instance.clone() });
            let family = device.capabilities.queue_family;
            let is_supported =
                surface.commands.get_physical_device_surface_support(device.physical, family, raw).ok()?;
            (is_supported && surface.capabilities(device)?.supported_usage_flags.contains(USAGE)).then_some(surface)
        }
    }

    /// The window's format that comes closest to `wanted`, with its encoding and its alpha. Deep colors may get 8 bits a
    /// channel, unless their color space needs more.
    pub fn format_for(&self, device: &Device, wanted: Format, color_space: ColorSpace) -> Option<Format> {
        let mut candidates = match wanted {
            Format::Rgb10A2 => vec![Format::Rgb10A2, Format::Bgr10A2],
            Format::Rgba16F => vec![Format::Rgba16F],
            _ => Vec::new(),
        };
        if candidates.is_empty() || color_space == ColorSpace::Srgb {
            candidates.extend(match (wanted.has_alpha(), wanted.is_srgb()) {
                (true, false) => [Format::Bgra8, Format::Rgba8],
                (true, true) => [Format::Sbgra8, Format::Srgb8Alpha8],
                (false, false) => [Format::Bgrx8, Format::Rgbx8],
                (false, true) => [Format::Sbgrx8, Format::Srgbx8],
            });
        }
        candidates.retain(|&format| device.unconverted(format).is_some_and(|support| support.renderable));
        // SAFETY: the surface and the device are of one instance.
        let offered = unsafe { self.commands.get_physical_device_surface_formats(device.physical, self.raw) }.ok()?;
        candidates.into_iter().find(|&candidate| offered.contains(&surface_format(candidate, color_space)))
    }

    /// `None` if the window is gone.
    fn capabilities(&self, device: &Device) -> Option<vk::SurfaceCapabilitiesKHR> {
        // SAFETY: the surface and the device are of one instance.
        unsafe { self.commands.get_physical_device_surface_capabilities(device.physical, self.raw) }.ok()
    }

    /// The size of a swapchain for a window that is `wanted` pixels large. `None` if it can have none now.
    pub fn fit(&self, device: &Device, wanted: [u32; 2]) -> Option<[u32; 2]> {
        let vk::SurfaceCapabilitiesKHR { min_image_extent: least, max_image_extent: most, .. } =
            self.capabilities(device)?;
        let size = [wanted[0].max(least.width).min(most.width), wanted[1].max(least.height).min(most.height)];
        let limit = device.capabilities.properties.limits.max_image_dimension2_d;
        size.iter().all(|length| (1..=limit).contains(length)).then_some(size)
    }

    fn present_mode(&self, device: &Device, pacing: Pacing) -> vk::PresentModeKHR {
        use vk::PresentModeKHR as Mode;
        let wanted: &[Mode] = match pacing {
            Pacing::Display => &[],
            Pacing::Caller => &[Mode::MAILBOX],
            Pacing::None => &[Mode::IMMEDIATE, Mode::MAILBOX],
        };
        // SAFETY: the surface and the device are of one instance.
        let offered = unsafe { self.commands.get_physical_device_surface_present_modes(device.physical, self.raw) };
        let offered = offered.unwrap_or_default();
        wanted.iter().copied().find(|mode| offered.contains(mode)).unwrap_or(Mode::FIFO)
    }
}

impl Drop for WindowSurface {
    fn drop(&mut self) {
        // SAFETY: each swapchain holds its surface, so none is left.
        unsafe { self.commands.destroy_surface(self.raw, None) }
    }
}

fn surface_format(format: Format, color_space: ColorSpace) -> vk::SurfaceFormatKHR {
    use vk::ColorSpaceKHR as Space;
    let color_space = match color_space {
        ColorSpace::Srgb => Space::SRGB_NONLINEAR,
        ColorSpace::ExtendedSrgb => Space::EXTENDED_SRGB_NONLINEAR_EXT,
        ColorSpace::ExtendedSrgbLinear => Space::EXTENDED_SRGB_LINEAR_EXT,
        ColorSpace::DisplayP3 => Space::DISPLAY_P3_NONLINEAR_EXT,
        ColorSpace::DisplayP3Linear => Space::DISPLAY_P3_LINEAR_EXT,
        ColorSpace::Bt2020Linear => Space::BT2020_LINEAR_EXT,
        ColorSpace::Bt2020Pq => Space::HDR10_ST2084_EXT,
        ColorSpace::Bt2020Hlg => Space::HDR10_HLG_EXT,
    };
    vk::SurfaceFormatKHR { format: format.vulkan(), color_space }
}

/// What the window system takes a frame's values to mean.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ColorSpace {
    Srgb,
    ExtendedSrgb,
    ExtendedSrgbLinear,
    DisplayP3,
    DisplayP3Linear,
    Bt2020Linear,
    Bt2020Pq,
    Bt2020Hlg,
}

/// Whether a window may have another color space than sRGB. Which ones, only the window can say.
pub fn has_wide_color_spaces(device: &Device) -> bool {
    device.capabilities.can_present && device.instance.has_extension(ext::swapchain_colorspace::NAME)
}

/// What keeps frames in step with the display's refresh.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Pacing {
    Display,
    Caller,
    None,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SwapchainDescription {
    /// From [`WindowSurface::format_for`].
    pub format: Format,
    pub color_space: ColorSpace,
    /// From [`WindowSurface::fit`].
    pub size: [u32; 2],
    pub pacing: Pacing,
    pub is_opaque: bool,
}

/// What the images and the worker hold of a swapchain.
struct Chain {
    raw: Mutex<vk::SwapchainKHR>,
    semaphores: Vec<vk::Semaphore>,
    /// The presentations that the worker has yet to make.
    outstanding: Mutex<usize>,
    has_presented: Condvar,
    is_out_of_date: AtomicBool,
    is_suboptimal: AtomicBool,
    /// Set if it replaced a suboptimal swapchain and has never been better. Another would be no better, as on a rotated
    /// display, and would cost a wait for the GPU in every frame.
    is_as_good_as_any: AtomicBool,
    commands: khr::swapchain::Device,
    device: Arc<Device>,
    _surface: Arc<WindowSurface>,
}

impl Drop for Chain {
    fn drop(&mut self) {
        // SAFETY: `Swapchain` waited for the queue to be idle, and no image is left.
        unsafe {
            self.commands.destroy_swapchain(*self.raw.get_mut(), None);
            self.semaphores.iter().for_each(|&semaphore| self.device.raw.destroy_semaphore(semaphore, None));
        }
    }
}

struct Slot {
    image: Arc<Image>,
    is_drawn: vk::Semaphore,
    /// The frame that last showed it.
    frame: Option<u64>,
}

pub struct Swapchain {
    pub description: SwapchainDescription,
    slots: Vec<Slot>,
    /// Taken in turn: a semaphore to acquire with, and the last batch that waited for it.
    acquisitions: [(vk::Semaphore, Serial); FRAMES_IN_FLIGHT],
    acquired: Option<u32>,
    frame: u64,
    chain: Arc<Chain>,
    queue: Arc<Queue>,
}

impl Swapchain {
    /// Takes the place of `old`, which is spent even if this fails. `None` if the window is gone or has changed again.
    pub fn new(
        queue: &Arc<Queue>,
        surface: &Arc<WindowSurface>,
        description: SwapchainDescription,
        old: Option<Self>,
    ) -> Result<Option<Self>> {
        let device = queue.device();
        let Some(mut chain) = create_chain(device, surface, description, old)? else { return Ok(None) };
        // SAFETY: the swapchain is new.
        let images = unsafe { chain.commands.get_swapchain_images(*chain.raw.get_mut()) }?;
        if device.capabilities.needs(Workarounds::SWAPCHAIN_ROUND_TRIP) {
            // This waits for the X server, whose error would end an Xlib program.
            surface.capabilities(device);
        }
        for _ in 0..images.len() + FRAMES_IN_FLIGHT {
            // SAFETY: the call has no preconditions.
            chain.semaphores.push(unsafe { device.raw.create_semaphore(&Default::default(), None) }?);
        }
        let chain = Arc::new(chain);
        let shape = ImageDescription::flat(description.format, description.size, 1);
        let support = super::image::support(device, description.format)?;
        let slot = |(raw, &is_drawn)| {
            // SAFETY: the swapchain was made with this shape and all of `USAGE`.
            let image = unsafe { Image::wrap(device, raw, shape, support, true, chain.clone()) };
            Slot { image, is_drawn, frame: None }
        };
        let slots = images.into_iter().zip(&chain.semaphores[FRAMES_IN_FLIGHT..]).map(slot).collect();
        let acquisitions = std::array::from_fn(|index| (chain.semaphores[index], 0));
        log::debug!("made a swapchain: {description:?}");
        Ok(Some(Self { description, slots, acquisitions, acquired: None, frame: 0, chain, queue: queue.clone() }))
    }

    pub fn is_out_of_date(&self) -> bool {
        self.chain.is_out_of_date.load(Ordering::Acquire)
    }

    /// The image of this frame, which `recorder` waits for. `None` if the window yields none.
    pub fn acquire(&mut self, recorder: &mut Recorder) -> Result<Option<Arc<Image>>> {
        if self.acquired.is_none() {
            let (semaphore, last_use) = self.acquisitions[self.frame as usize % FRAMES_IN_FLIGHT];
            self.queue.wait(last_use, Duration::MAX)?;
            let at_once = self.chain.raw.try_lock().map(|raw| self.chain.acquire(*raw, semaphore, Duration::ZERO));
            self.acquired = at_once.transpose()?.flatten();
            if self.acquired.is_none() {
                self.wait_until_presented();
                self.acquired = self.chain.acquire(*self.chain.raw.lock(), semaphore, ACQUIRE_TIMEOUT)?;
            }
            self.acquired.inspect(|_| recorder.wait_for(semaphore));
        }
        Ok(self.acquired.map(|index| self.slots[index as usize].image.clone()))
    }

    /// How many frames ago the acquired image was shown; 0 if it never was.
    pub fn age(&self) -> u64 {
        self.acquired.and_then(|index| self.slots[index as usize].frame).map_or(0, |frame| self.frame - frame)
    }

    /// Submits the frame and has the worker present it. `damage` is what changed, bottom row first; none means all.
    pub fn present(&mut self, recorder: &mut Recorder, damage: &[[i32; 4]]) -> Result {
        let Some(index) = self.acquired.take() else { return Ok(()) };
        let damage = if self.chain.device.capabilities.can_present_damage { damage } else { &[] };
        let damage = damage.iter().map(|&rectangle| top_down(rectangle, self.description.size)).collect();
        let slot = &mut self.slots[index as usize];
        slot.frame = Some(self.frame);
        *self.chain.outstanding.lock() += 1;
        let (image, is_drawn, chain) = (slot.image.clone(), slot.is_drawn, Some(self.chain.clone()));
        let serial = recorder.present(Box::new(Presentation { image, index, is_drawn, damage, chain }))?;
        self.acquisitions[self.frame as usize % FRAMES_IN_FLIGHT].1 = serial;
        self.frame += 1;
        Ok(())
    }

    /// Waits until every frame so far has been handed to the window system.
    pub fn wait_until_presented(&self) {
        self.chain.has_presented.wait_while(&mut self.chain.outstanding.lock(), |count| *count > 0);
    }
}

impl Drop for Swapchain {
    fn drop(&mut self) {
        // Vulkan 1.3 has no other way to know that a presentation is done with its semaphore.
        let _ = self.queue.wait_idle();
    }
}

fn create_chain(
    device: &Arc<Device>,
    surface: &Arc<WindowSurface>,
    description: SwapchainDescription,
    old: Option<Swapchain>,
) -> Result<Option<Chain>> {
    use vk::CompositeAlphaFlagsKHR as Alpha;
    old.as_ref().inspect(|old| old.wait_until_presented());
    let Some(capabilities) = surface.capabilities(device) else { return Ok(None) };
    let most_images = Some(capabilities.max_image_count).filter(|&count| count > 0).unwrap_or(u32::MAX);
    let blend = if description.is_opaque { Alpha::OPAQUE } else { Alpha::PRE_MULTIPLIED };
    let blends = [blend, Alpha::INHERIT, Alpha::OPAQUE, Alpha::PRE_MULTIPLIED];
    let blend = blends.into_iter().find(|&blend| capabilities.supported_composite_alpha.contains(blend));
    let upright = capabilities.supported_transforms & vk::SurfaceTransformFlagsKHR::IDENTITY;
    let info = vk::SwapchainCreateInfoKHR::default()
        .surface(surface.raw)
        .min_image_count(capabilities.min_image_count.max(FRAMES_IN_FLIGHT as u32 + 1).min(most_images))
        .image_format(description.format.vulkan())
        .image_color_space(surface_format(description.format, description.color_space).color_space)
        .image_extent(vk::Extent2D { width: description.size[0], height: description.size[1] })
        .image_array_layers(1)
        .image_usage(USAGE)
        .pre_transform(if upright.is_empty() { capabilities.current_transform } else { upright })
        .composite_alpha(blend.unwrap_or(Alpha::POST_MULTIPLIED))
        .present_mode(surface.present_mode(device, description.pacing))
        // Programs read their frames back, and build on old ones, even where another window covers them.
        .clipped(false)
        .old_swapchain(old.as_ref().map(|old| *old.chain.raw.lock()).unwrap_or_default());
    let formats = [description.format, description.format.without_srgb()].map(Format::vulkan);
    let mut view_formats = vk::ImageFormatListCreateInfo::default().view_formats(&formats);
    let info = match formats[0] != formats[1] && device.capabilities.has(Features::LINEAR_WINDOW_VIEWS) {
        true => info.flags(vk::SwapchainCreateFlagsKHR::MUTABLE_FORMAT).push_next(&mut view_formats),
        false => info,
    };
    let commands = khr::swapchain::Device::new(&device.instance.raw, &device.raw);
    // SAFETY: each value is one that the surface reported, and the worker is done with the old swapchain.
    let raw = match unsafe { commands.create_swapchain(&info, None) } {
        Ok(raw) => Mutex::new(raw),
        Err(error) => return unless_fatal(error).map(|()| None),
    };
    Ok(Some(Chain {
        raw,
        semaphores: Vec::new(),
        outstanding: Mutex::new(0),
        has_presented: Condvar::new(),
        is_out_of_date: AtomicBool::new(false),
        is_suboptimal: AtomicBool::new(false),
        is_as_good_as_any: AtomicBool::new(old.is_some_and(|old| old.chain.is_suboptimal.load(Ordering::Acquire))),
        commands,
        device: device.clone(),
        _surface: surface.clone(),
    }))
}

/// What goes wrong with a window costs a frame. Only what goes wrong with the device is an error.
fn unless_fatal(result: vk::Result) -> Result {
    match result {
        vk::Result::ERROR_DEVICE_LOST
        | vk::Result::ERROR_OUT_OF_HOST_MEMORY
        | vk::Result::ERROR_OUT_OF_DEVICE_MEMORY => Err(Error::from(result)),
        _ => {
            log::debug!("a window answered {result:?}");
            Ok(())
        }
    }
}

impl Chain {
    /// The frame goes on, and the next one gets a new swapchain.
    fn note_suboptimal(&self) {
        self.is_suboptimal.store(true, Ordering::Release);
        if !self.is_as_good_as_any.load(Ordering::Acquire) {
            self.is_out_of_date.store(true, Ordering::Release);
        }
    }

    /// `raw` is our own, locked.
    fn acquire(&self, raw: vk::SwapchainKHR, semaphore: vk::Semaphore, timeout: Duration) -> Result<Option<u32>> {
        // SAFETY: the swapchain is locked, and the last batch that waited for the semaphore has finished.
        match unsafe { self.commands.acquire_next_image(raw, timeout.as_nanos() as u64, semaphore, vk::Fence::null()) }
        {
            Ok((index, is_suboptimal)) => {
                is_suboptimal.then(|| self.note_suboptimal());
                Ok(Some(index))
            }
            Err(vk::Result::NOT_READY | vk::Result::TIMEOUT) => Ok(None),
            Err(error) => {
                self.is_out_of_date.store(true, Ordering::Release);
                unless_fatal(error).map(|()| None)
            }
        }
    }
}

/// The part of a rectangle that lies in an image of `size`, counting rows from the top.
fn top_down([x, y, width, height]: [i32; 4], size: [u32; 2]) -> vk::RectLayerKHR {
    let span = |start: i32, length: i32, limit: u32| {
        [start, start.saturating_add(length.max(0))].map(|edge| edge.clamp(0, limit as i32))
    };
    let ([left, right], [bottom, top]) = (span(x, width, size[0]), span(y, height, size[1]));
    vk::RectLayerKHR {
        offset: vk::Offset2D { x: left, y: size[1] as i32 - top },
        extent: vk::Extent2D { width: (right - left) as u32, height: (top - bottom) as u32 },
        layer: 0,
    }
}

struct Presentation {
    image: Arc<Image>,
    index: u32,
    is_drawn: vk::Semaphore,
    damage: Vec<vk::RectLayerKHR>,
    /// Until it has been presented, or never will be.
    chain: Option<Arc<Chain>>,
}

impl Presentation {
    fn end(&mut self) {
        if let Some(chain) = self.chain.take() {
            *chain.outstanding.lock() -= 1;
            chain.has_presented.notify_all();
        }
    }
}

impl Present for Presentation {
    fn image(&self) -> &Arc<Image> {
        &self.image
    }

    fn semaphore(&self) -> vk::Semaphore {
        self.is_drawn
    }

    fn present(&mut self, queue: vk::Queue) {
        if let Some(chain) = &self.chain {
            let raw = chain.raw.lock();
            let (semaphores, swapchains, indices) = ([self.is_drawn], [*raw], [self.index]);
            let regions = [vk::PresentRegionKHR::default().rectangles(&self.damage)];
            let mut regions = vk::PresentRegionsKHR::default().regions(&regions);
            let mut info = vk::PresentInfoKHR::default()
                .wait_semaphores(&semaphores)
                .swapchains(&swapchains)
                .image_indices(&indices);
            if !self.damage.is_empty() {
                info = info.push_next(&mut regions);
            }
            // SAFETY: the queue and the swapchain are locked, and the submission that signals the semaphore is made.
            match unsafe { chain.commands.queue_present(queue, &info) } {
                Ok(true) => chain.note_suboptimal(),
                Ok(false) if chain.is_suboptimal.load(Ordering::Acquire) => {}
                Ok(false) => chain.is_as_good_as_any.store(false, Ordering::Release),
                Err(error) => {
                    // A lost device shows again at the next submission.
                    let _ = unless_fatal(error);
                    chain.is_out_of_date.store(true, Ordering::Release);
                }
            }
        }
        self.end();
    }
}

impl Drop for Presentation {
    fn drop(&mut self) {
        self.end();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn damage_is_turned_over_and_kept_inside_the_image() {
        let convert = |rectangle| {
            let vk::RectLayerKHR { offset, extent, .. } = top_down(rectangle, [100, 50]);
            [offset.x, offset.y, extent.width as i32, extent.height as i32]
        };
        assert_eq!(convert([10, 5, 20, 15]), [10, 30, 20, 15]);
        assert_eq!(convert([-10, 40, i32::MAX, i32::MAX]), [0, 0, 100, 10]);
        assert_eq!(convert([200, 0, -1, 1]), [100, 49, 0, 1]);
    }
}
