//! Turns a partition's colour values into its two endpoints (§C.2.14).

type Color = [i32; 4];
pub type Endpoints = [Color; 2];

/// The most colour values that a legal block has.
pub const MOST_VALUES: usize = 18;

pub fn value_count(mode: u32) -> usize {
    (mode as usize / 4 + 1) * 2
}

/// `None` for the HDR modes.
pub fn decode(mode: u32, values: &[u8]) -> Option<Endpoints> {
    // A mode with no alpha of its own reads this filler.
    let v: [i32; 8] = std::array::from_fn(|index| values.get(index).map_or(255, |&value| value.into()));
    let (even, odd) = ([v[0], v[2], v[4], v[6]], [v[1], v[3], v[5], v[7]]);
    let grey = |luminance, alpha| [luminance, luminance, luminance, alpha];
    let endpoints = match mode {
        0 | 4 => [grey(v[0], v[2]), grey(v[1], v[3])],
        1 => {
            let base = v[0] >> 2 | v[1] & 0xC0;
            [grey(base, 255), grey(base + (v[1] & 0x3F), 255)]
        }
        5 => base_and_offset(even, odd).map(|color| grey(color[0], color[1])),
        6 | 10 => [[(v[0] * v[3]) >> 8, (v[1] * v[3]) >> 8, (v[2] * v[3]) >> 8, v[4]], [v[0], v[1], v[2], v[5]]],
        8 | 12 => ordered([even, odd]),
        9 => ordered(base_and_offset(even, odd)).map(|[red, green, blue, _]| [red, green, blue, 255]),
        13 => ordered(base_and_offset(even, odd)),
        _ => return None,
    };
    Some(endpoints.map(|color| color.map(|component| component.clamp(0, 255))))
}

/// Each offset lends its top bit to its base, and keeps six signed bits.
fn base_and_offset(bases: Color, offsets: Color) -> Endpoints {
    let first: Color = std::array::from_fn(|c| bases[c] >> 1 | offsets[c] & 0x80);
    [first, std::array::from_fn(|c| first[c] + (offsets[c] << 25 >> 26))]
}

/// Endpoints stored brightest first are swapped, and their red and green are drawn towards blue.
fn ordered([first, second]: Endpoints) -> Endpoints {
    let brightness = |color: Color| color[0] + color[1] + color[2];
    if brightness(second) >= brightness(first) {
        return [first, second];
    }
    [second, first].map(|[red, green, blue, alpha]| [(red + blue) >> 1, (green + blue) >> 1, blue, alpha])
}
