//! The faults of particular Vulkan drivers. Each is worked around only where it is known to be, so no other pays.

use ash::vk::{self, DriverId};

bitflags::bitflags! {
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct Workarounds: u32 {
        /// A draw with rasterizer discard hangs inside an occlusion query.
        const NO_DISCARD_IN_QUERY = 1 << 0;
        /// A swapchain that never presents frees its shared memory before the X server has attached it.
        const SWAPCHAIN_ROUND_TRIP = 1 << 1;
        /// A copy or a blit writes both depth and stencil, whichever of them it names.
        const COPIES_BOTH_ASPECTS = 1 << 2;
        /// An X11 window of depth 32, which GTK asks for, shows nothing.
        const NO_ALPHA_WINDOWS = 1 << 3;
        /// Robust access to a uniform buffer is code in the shader, and keeps its loads from being made once for a draw.
        const CHECKS_BOUNDS_IN_SHADERS = 1 << 4;
        /// An indirect draw reads its indices from the start of their Vulkan buffer, wherever they were bound.
        const INDIRECT_IGNORES_INDEX_OFFSET = 1 << 5;
        /// The constant color of blending is not clamped for a normalized target.
        const UNCLAMPED_BLEND_COLOR = 1 << 6;
        /// `RelaxedPrecision` is ignored, though the GPU has packed 16-bit arithmetic.
        const IGNORES_RELAXED_PRECISION = 1 << 7;
        /// `FMix` of vectors by one weight takes more code and registers than its formula does.
        const COSTLY_MIX = 1 << 8;
        /// Under multiview, a primitive that is clipped reaches only the first view.
        const CLIPS_TO_FIRST_VIEW = 1 << 9;
        /// A pass resolves into the first level and layer of an image, whichever its view shows.
        const RESOLVES_TO_FIRST_LAYER = 1 << 10;
        /// A draw reads and writes whole blocks of 4 by 4 texels, even past the end of an imported image's memory.
        const DRAWS_WHOLE_BLOCKS = 1 << 11;
        /// Sync files are offered, but are real only where the driver also has modifiers: both need `/dev/udmabuf`.
        const SYNC_FILES_NEED_MODIFIERS = 1 << 12;
    }
}

/// `VK_DRIVER_ID_MESA_HONEYKRISP`, which is newer than ash 0.38.
const HONEYKRISP: DriverId = DriverId::from_raw(26);

/// Each fault, its driver, and the first version that is known to be free of it.
const FAULTS: &[(Workarounds, DriverId, Option<[u32; 2]>)] = &[
    // Seen in Chromium 156's.
    (Workarounds::NO_DISCARD_IN_QUERY, DriverId::GOOGLE_SWIFTSHADER, None),
    (Workarounds::SWAPCHAIN_ROUND_TRIP, DriverId::GOOGLE_SWIFTSHADER, None),
    // Seen in Mesa 22.3's lavapipe.
    (Workarounds::COPIES_BOTH_ASPECTS, DriverId::MESA_LLVMPIPE, None),
    (Workarounds::UNCLAMPED_BLEND_COLOR, DriverId::MESA_LLVMPIPE, None),
    (Workarounds::NO_ALPHA_WINDOWS, DriverId::MESA_LLVMPIPE, Some([26, 0])),
    (Workarounds::INDIRECT_IGNORES_INDEX_OFFSET, DriverId::MESA_LLVMPIPE, Some([26, 0])),
    (Workarounds::CLIPS_TO_FIRST_VIEW, DriverId::MESA_LLVMPIPE, Some([26, 0])),
    (Workarounds::RESOLVES_TO_FIRST_LAYER, DriverId::MESA_LLVMPIPE, Some([26, 0])),
    // Seen in Mesa 26.1's.
    (Workarounds::CHECKS_BOUNDS_IN_SHADERS, HONEYKRISP, None),
    (Workarounds::DRAWS_WHOLE_BLOCKS, DriverId::MESA_LLVMPIPE, None),
    (Workarounds::SYNC_FILES_NEED_MODIFIERS, DriverId::MESA_LLVMPIPE, None),
    (Workarounds::IGNORES_RELAXED_PRECISION, DriverId::MESA_RADV, None),
    (Workarounds::COSTLY_MIX, DriverId::MESA_RADV, None),
];

impl Workarounds {
    pub(super) fn of(driver: DriverId, version: u32) -> Self {
        let version = [vk::api_version_major(version), vk::api_version_minor(version)];
        let applies = |&&(_, faulty, fixed_in): &&(_, _, Option<_>)| {
            faulty == driver && fixed_in.is_none_or(|fixed_in| version < fixed_in)
        };
        FAULTS.iter().filter(applies).map(|&(workaround, ..)| workaround).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_driver_gets_only_its_own_workarounds() {
        let version = vk::make_api_version(0, 22, 3, 6);
        assert_eq!(Workarounds::of(DriverId::MESA_TURNIP, version), Workarounds::empty());
        assert!(Workarounds::of(DriverId::MESA_LLVMPIPE, version).contains(Workarounds::COPIES_BOTH_ASPECTS));
    }

    #[test]
    fn a_workaround_ends_with_the_version_that_has_the_fix() {
        let of = |major| Workarounds::of(DriverId::MESA_LLVMPIPE, vk::make_api_version(0, major, 1, 0));
        assert_eq!([25, 26].map(|major| of(major).contains(Workarounds::NO_ALPHA_WINDOWS)), [true, false]);
    }
}
