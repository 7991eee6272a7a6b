//! Puts the varyings into locations.
//!
//! Each vector gets a location of its own if there are enough. Otherwise the components of all varyings that are
//! interpolated alike are laid end to end, which fits whatever the specifications' packing rules do, and more. That is
//! for the rasterizer only. Earlier stages index their varyings in place, so there a variable stays whole, and at most
//! shares its locations with others.

use std::collections::BTreeMap;

use smallvec::SmallVec;

use super::Linker;
use super::capture::CapturedWords;
use super::layout::{part_count, part_type};
use crate::Diagnostic;
use crate::tree::{Interpolation, Qualifiers, Sampling, Variable};
use crate::types::{Scalar, Type};

/// One varying, from a stage to the next or to transform feedback.
pub(super) struct Connection<'a> {
    /// The earlier stage's global, with its index.
    pub source: Option<(usize, &'a Variable)>,
    /// The index of the later stage's global.
    pub target: Option<usize>,
    /// The declaration that decides its type and its interpolation.
    pub variable: &'a Variable,
    /// Its type for one vertex.
    pub ty: &'a Type,
    /// False if it is only captured.
    pub passed: bool,
}

/// One 32-bit word of a varying, counted through its members, elements and columns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Lane {
    pub connection: usize,
    pub word: u32,
}

/// What varyings must have in common to share a location.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Class {
    pub interpolation: Interpolation,
    pub sampling: Option<Sampling>,
}

impl Class {
    const FLAT: Self = Self { interpolation: Interpolation::Flat, sampling: None };
}

/// One location: a scalar or a vector. A word of another type than the slot's keeps its bits.
#[derive(Clone, Debug)]
pub(crate) struct Slot {
    pub scalar: Scalar,
    pub class: Class,
    pub invariant: bool,
    pub lanes: SmallVec<[Option<Lane>; 4]>,
    /// The buffer and the offset that `VK_EXT_transform_feedback` is to record it at.
    pub capture: Option<(u32, u32)>,
    /// Whether it exists for that alone.
    pub only_captured: bool,
}

/// The varyings between two stages. Of the built-in variables, only captured ones and clip distances can be among them.
#[derive(Clone, Debug, Default)]
pub(crate) struct Interface {
    /// For each connection, the indices of the earlier stage's global and of the later stage's.
    pub connections: Vec<(Option<usize>, Option<usize>)>,
    /// Whether both stages declare each varying as one variable of its own type, rather than by slots.
    pub is_whole: bool,
    /// For each connection, the location and the component of its first word. Absent if it is only captured.
    pub places: Vec<Option<(u32, u32)>>,
    /// By location.
    pub slots: BTreeMap<u32, Slot>,
    pub captures: Vec<CapturedWords>,
}

impl Interface {
    /// The location and the component of a connection's first word.
    fn start_of(&self, connection: usize) -> Option<(u32, u32)> {
        let first = Some(Lane { connection, word: 0 });
        let mut passed = self.slots.iter().filter(|(_, slot)| !slot.only_captured);
        passed.find_map(|(&location, slot)| Some((location, slot.lanes.iter().position(|lane| *lane == first)? as u32)))
    }

    pub(super) fn is_flat(&self, connection: usize) -> bool {
        let flat = self.slots.values().filter(|slot| slot.class == Class::FLAT && !slot.only_captured);
        flat.flat_map(|slot| slot.lanes.iter().flatten()).any(|lane| lane.connection == connection)
    }

    /// Gives slots the lowest run of free locations.
    fn append(&mut self, slots: Vec<Slot>) {
        let count = slots.len() as u32;
        let mut start = 0;
        while let Some((taken, _)) = self.slots.range(start..start + count).next_back() {
            start = taken + 1;
        }
        self.slots.extend((start..).zip(slots));
    }

    /// Gives the slots of a scalar, a vector or an array of them the first run of locations with room beside what is there.
    fn append_beside(&mut self, slots: &[Slot]) {
        let shift_at = |start: u32| {
            let shared = (start..).zip(slots).filter_map(|(location, slot)| Some((self.slots.get(&location)?, slot)));
            let shift = shared.clone().map(|(there, _)| there.lanes.len()).max().unwrap_or(0);
            let fits = |(there, slot): (&Slot, &Slot)| {
                (there.scalar, there.class) == (slot.scalar, slot.class) && shift + slot.lanes.len() <= 4
            };
            shared.clone().all(fits).then_some((start, shift))
        };
        let Some((start, shift)) = (0..u32::MAX).find_map(shift_at) else { return };
        for (location, slot) in (start..).zip(slots) {
            let shared = self.slots.entry(location).or_insert_with(|| Slot::new(slot.scalar, slot.class, []));
            shared.lanes.resize(shift, None);
            shared.lanes.extend(slot.lanes.iter().copied());
        }
    }

    /// Records captured words from the slots that hold just those, and adds slots for the rest.
    fn decorate(&mut self) {
        let mut extra: Vec<Slot> = Vec::new();
        for capture in &self.captures {
            let lane = |word| Some(Lane { connection: capture.connection, word });
            let mut word = capture.words.start;
            while word < capture.words.end {
                let place = (capture.buffer, capture.offset + 4 * (word - capture.words.start));
                let holds = |slot: &&mut Slot| {
                    slot.lanes.iter().zip(word..).all(|(held, word)| word < capture.words.end && *held == lane(word))
                };
                if let Some(slot) = self.slots.values_mut().find(holds) {
                    slot.capture = Some(place);
                    word += slot.lanes.len() as u32;
                    continue;
                }
                let continues = |slot: &&mut Slot| {
                    slot.lanes.len() < 4
                        && slot.capture
                            == place.1.checked_sub(4 * slot.lanes.len() as u32).map(|start| (place.0, start))
                };
                match extra.last_mut().filter(continues) {
                    Some(slot) => slot.lanes.push(lane(word)),
                    None => extra.push(Slot {
                        capture: Some(place),
                        only_captured: true,
                        ..Slot::new(Scalar::Uint, Class::FLAT, [lane(word)])
                    }),
                }
                word += 1;
            }
        }
        extra.into_iter().for_each(|slot| self.append(vec![slot]));
    }
}

impl Slot {
    fn new(scalar: Scalar, class: Class, lanes: impl IntoIterator<Item = Option<Lane>>) -> Self {
        Self {
            scalar,
            class,
            invariant: false,
            lanes: lanes.into_iter().collect(),
            capture: None,
            only_captured: false,
        }
    }
}

/// Takes one varying apart into slots.
struct Splitter {
    next: Lane,
    /// Each with the location that the shader gave it.
    slots: Vec<(Option<u32>, Slot)>,
    location: Option<u32>,
}

impl Splitter {
    fn split(&mut self, ty: &Type, qualifiers: &Qualifiers, is_block: bool, invariant: bool) {
        for index in 0..part_count(ty) {
            match ty {
                Type::Struct(block) if is_block => {
                    let member = &block.members[index as usize];
                    self.location = member.qualifiers.layout.location.or(self.location);
                    self.split(&member.ty, &member.qualifiers, false, invariant || member.qualifiers.invariant);
                }
                _ => self.split(&part_type(ty, index), qualifiers, is_block, invariant),
            }
        }
        let (Type::Scalar(scalar) | Type::Vector(scalar, _)) = *ty else { return };
        let (scalar, words) =
            if scalar == Scalar::Double { (Scalar::Uint, 2 * ty.components()) } else { (scalar, ty.components()) };
        let class = match qualifiers.interpolation.unwrap_or(Interpolation::Smooth) {
            interpolation if scalar == Scalar::Float && interpolation != Interpolation::Flat => {
                Class { interpolation, sampling: qualifiers.sampling }
            }
            _ => Class::FLAT,
        };
        let gap = std::iter::repeat_n(None, qualifiers.layout.component.unwrap_or(0) as usize);
        let lanes = (0..words as u32).map(|word| Some(Lane { word: self.next.word + word, ..self.next }));
        let lanes: SmallVec<[_; 8]> = gap.chain(lanes).collect();
        self.next.word += words as u32;
        for lanes in lanes.chunks(4) {
            self.slots.push((self.location, Slot { invariant, ..Slot::new(scalar, class, lanes.iter().copied()) }));
            self.location = self.location.map(|location| location.saturating_add(1));
        }
    }
}

/// Lays the components of each class end to end.
fn pack(slots: impl Iterator<Item = Slot>) -> Vec<Slot> {
    let mut packed: Vec<Slot> = Vec::new();
    for slot in slots {
        for &lane in &slot.lanes {
            let open =
                packed.iter().position(|open| open.class == slot.class && open.lanes.len() < 4).unwrap_or_else(|| {
                    packed.push(Slot::new(
                        if slot.class == Class::FLAT { Scalar::Uint } else { Scalar::Float },
                        slot.class,
                        [],
                    ));
                    packed.len() - 1
                });
            packed[open].lanes.push(lane);
            packed[open].invariant |= slot.invariant;
        }
    }
    packed
}

/// How hard an attempt at assigning locations tries.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Effort {
    Apart,
    /// Whole variables, several to a location.
    Beside,
    Packed,
    /// The packing rules let a row mix centroid with other varyings, and any point of the pixel will do for those.
    PackedAtCentroid,
}

impl Effort {
    /// Places the varyings that the shaders gave no location.
    fn place(self, interface: &mut Interface, movable: &[(&Connection<'_>, Vec<Slot>)]) {
        if matches!(self, Self::Apart | Self::Beside) {
            for (connection, slots) in movable {
                let is_narrow = match *connection.ty.innermost() {
                    Type::Scalar(scalar) | Type::Vector(scalar, _) => {
                        scalar != Scalar::Double && connection.ty.depth() < 2
                    }
                    _ => false,
                };
                match self == Self::Beside && is_narrow {
                    true => interface.append_beside(slots),
                    false => interface.append(slots.iter().cloned().map(|slot| slot.closed(self)).collect()),
                }
            }
            return;
        }
        let at_centroid = |mut slot: Slot| {
            if self == Self::PackedAtCentroid && slot.class != Class::FLAT {
                slot.class.sampling.get_or_insert(Sampling::Centroid);
            }
            slot
        };
        let slots = movable.iter().flat_map(|(_, slots)| slots).cloned().map(at_centroid);
        pack(slots).into_iter().for_each(|slot| interface.append(vec![slot]));
    }
}

impl Slot {
    /// Nothing may stand beside a part of a matrix or a struct.
    fn closed(mut self, effort: Effort) -> Self {
        if effort == Effort::Beside {
            self.lanes.resize(4, None);
        }
        self
    }
}

/// What an interface has room for, and how it is declared.
#[derive(Clone, Copy)]
pub(super) struct Room {
    pub locations: u32,
    pub is_whole: bool,
    pub all_invariant: bool,
}

impl Linker<'_> {
    /// The interface, or the number of locations that it would need.
    pub(super) fn assign_slots(
        &mut self,
        connections: &[Connection<'_>],
        captures: &[CapturedWords],
        room: Room,
    ) -> Result<Interface, u32> {
        let ends = |connection: &Connection<'_>| (connection.source.map(|(index, _)| index), connection.target);
        let mut fixed = Interface {
            connections: connections.iter().map(ends).collect(),
            is_whole: room.is_whole,
            captures: captures.to_vec(),
            ..Interface::default()
        };
        let mut movable = Vec::new();
        for (index, connection) in connections.iter().enumerate().filter(|(_, connection)| connection.passed) {
            let (variable, source) =
                (connection.variable, connection.source.map_or(connection.variable, |(_, source)| source));
            let location = variable.qualifiers.layout.location.or(source.qualifiers.layout.location);
            let mut splitter = Splitter { next: Lane { connection: index, word: 0 }, slots: Vec::new(), location };
            let invariant = room.all_invariant || source.qualifiers.invariant;
            splitter.split(connection.ty, &variable.qualifiers, variable.block.is_some(), invariant);
            let mut free = Vec::new();
            for (location, slot) in splitter.slots {
                match location {
                    Some(location) => self.fix_slot(&mut fixed, location, room.locations, slot, &variable.name),
                    None => free.push(slot),
                }
            }
            movable.push((connection, free));
        }

        // Drivers close the gaps between locations. In this order of sizes, only a `vec3` is ever split by that.
        if !self.options.separable && !self.vulkan {
            movable.sort_by_key(|(_, slots)| {
                slots.first().map(|slot| [4, 2, 1, 3].iter().position(|&size| size == slot.lanes.len()))
            });
        }

        let efforts: &[_] = match room.is_whole {
            true => &[Effort::Apart, Effort::Beside],
            false => &[Effort::Apart, Effort::Packed, Effort::PackedAtCentroid],
        };
        let mut needed = 0;
        for &effort in efforts {
            let mut interface = fixed.clone();
            effort.place(&mut interface, &movable);
            needed = interface.slots.last_key_value().map_or(0, |(location, _)| location + 1);
            interface.decorate();
            // The slots that are only captured are worth packing for, but not worth refusing a program for.
            let fits_captures = effort != Effort::Apart || interface.slots.len() as u32 <= room.locations;
            if needed <= room.locations && fits_captures {
                interface.places = (0..connections.len()).map(|connection| interface.start_of(connection)).collect();
                return Ok(interface);
            }
        }
        Err(needed)
    }

    /// Puts a slot where the shader said, beside any others that `layout(component = N)` put there.
    fn fix_slot(&mut self, interface: &mut Interface, location: u32, limit: u32, slot: Slot, name: &str) {
        if location >= limit {
            return self.error(format!("'{name}' reaches location {location}, but there are {limit}"));
        }
        let shared = interface.slots.entry(location).or_insert_with(|| Slot::new(slot.scalar, slot.class, []));
        shared.lanes.resize(shared.lanes.len().max(slot.lanes.len()), None);
        shared.invariant |= slot.invariant;
        let clashes = shared.class != slot.class
            || shared.lanes.iter().zip(&slot.lanes).any(|(ours, theirs)| ours.is_some() && theirs.is_some());
        shared.lanes.iter_mut().zip(slot.lanes).for_each(|(ours, theirs)| *ours = ours.or(theirs));
        if clashes {
            self.log.push(Diagnostic::error(format!("'{name}' shares location {location} with another varying")));
        }
    }
}
