//! Program binaries. One holds the inputs of a link and no machine code, so it loads on any device and after any upgrade.
//!
//! Numbers are 32-bit and little-endian. A list or a string starts with its length.
//!
//! | Field | Holds |
//! |---|---|
//! | magic | `TACHYPRG` |
//! | version | 2 |
//! | checksum | the CRC-32 of all that follows |
//! | flags | 1 for separate capture buffers, 2 for desktop GLSL, 4 for a separable program |
//! | shaders | a list of GL shader type and source |
//! | attributes | a list of location and name |
//! | captured varyings | a list of names |
//! | outputs | a list of location, index and name. Version 1 ends before it |
//! | uniforms | a list of location and name, for those that were bound |
//!
//! A change of layout takes a new version, and `decode` goes on reading the old ones.

use tachylite_glsl::Reflection;

use super::{
    compiler::{Compiled, LinkSettings, Source},
    shader::ShaderType,
};
use crate::gl::GlEnum;

/// "TACH" in ASCII, far from every value of the Khronos registry.
pub const FORMAT: u32 = 0x5441_4348;

const MAGIC: &[u8] = b"TACHYPRG";
const VERSION: u32 = 2;
const SEPARATE_CAPTURE_BUFFERS: u32 = 1;
const DESKTOP: u32 = 2;
const SEPARABLE: u32 = 4;
const DAMAGED: &str = "the program binary is damaged";

/// All that it takes to link a program again.
#[derive(Debug, PartialEq)]
pub struct Recipe {
    pub sources: Vec<Source>,
    pub settings: LinkSettings,
    pub is_desktop: bool,
}

impl Recipe {
    /// Binds every attribute to the location that it got, since a later linker might choose otherwise.
    pub fn new(shaders: Vec<Compiled>, settings: LinkSettings, reflection: &Reflection) -> Self {
        let placed = reflection.attributes.iter().filter(|attribute| !attribute.name.starts_with("gl_"));
        let bindings = placed
            .filter_map(|attribute| Some((attribute.name.trim_end_matches("[0]").to_owned(), attribute.location?)));
        Self {
            is_desktop: shaders.iter().any(|compiled| !compiled.shader.version().is_es()),
            sources: shaders.into_iter().map(|compiled| compiled.source).collect(),
            settings: LinkSettings { attribute_bindings: bindings.collect(), ..settings },
        }
    }

    pub fn encode(&self) -> Vec<u8> {
        let LinkSettings {
            attribute_bindings,
            captured_varyings,
            separate_capture_buffers,
            output_bindings,
            uniform_bindings,
            is_separable,
        } = &self.settings;
        let flags = [
            (*separate_capture_buffers, SEPARATE_CAPTURE_BUFFERS),
            (self.is_desktop, DESKTOP),
            (*is_separable, SEPARABLE),
        ];
        let mut body = Writer::default();
        body.number(flags.into_iter().filter(|&(is_set, _)| is_set).map(|(_, flag)| flag).sum());
        body.list(&self.sources, |body, source| body.number(source.kind.to_gl()).bytes(&source.text));
        let binding =
            |body: &mut Writer, (name, location): &(String, u32)| body.number(*location).bytes(name.as_bytes());
        body.list(attribute_bindings, binding);
        body.list(captured_varyings, |body, name| body.bytes(name.as_bytes()));
        body.list(output_bindings, |body, (name, location, index)| {
            body.number(*location).number(*index).bytes(name.as_bytes())
        });
        body.list(uniform_bindings, binding);
        [MAGIC, &VERSION.to_le_bytes(), &crc32fast::hash(&body.0).to_le_bytes(), &body.0].concat()
    }

    pub fn decode(bytes: &[u8]) -> Result<Self, &'static str> {
        let mut reader = Reader(bytes.strip_prefix(MAGIC).ok_or("the data is not a program binary of Tachylite")?);
        let version = reader.number().ok_or(DAMAGED)?;
        if !(1..=VERSION).contains(&version) {
            return Err("the program binary is damaged, or from a newer version of Tachylite");
        }
        let is_intact = reader.number().is_some_and(|checksum| checksum == crc32fast::hash(reader.0));
        Self::decode_body(&mut reader, version).filter(|_| is_intact && reader.0.is_empty()).ok_or(DAMAGED)
    }

    fn decode_body(body: &mut Reader, version: u32) -> Option<Self> {
        let output = |body: &mut Reader| {
            let (location, index) = (body.number()?, body.number().filter(|&index| index < 2)?);
            Some((body.text()?, location, index))
        };
        let binding = |body: &mut Reader| body.number().and_then(|location| Some((body.text()?, location)));
        let flags = body.number()?;
        let sources = body.list(|body| {
            Some(Source { kind: ShaderType::from_gl(body.number()?).ok()?, text: body.bytes()?.into() })
        })?;
        let settings = LinkSettings {
            attribute_bindings: body.list(binding)?,
            captured_varyings: body.list(Reader::text)?,
            separate_capture_buffers: flags & SEPARATE_CAPTURE_BUFFERS != 0,
            output_bindings: if version == 1 { Vec::new() } else { body.list(output)? },
            uniform_bindings: if version == 1 { Vec::new() } else { body.list(binding)? },
            is_separable: flags & SEPARABLE != 0,
        };
        Some(Self { sources, settings, is_desktop: flags & DESKTOP != 0 })
    }
}

#[derive(Default)]
struct Writer(Vec<u8>);

impl Writer {
    fn number(&mut self, number: u32) -> &mut Self {
        self.0.extend(number.to_le_bytes());
        self
    }

    fn bytes(&mut self, bytes: &[u8]) {
        self.number(bytes.len() as u32).0.extend(bytes);
    }

    fn list<T>(&mut self, items: &[T], write: impl Fn(&mut Self, &T)) {
        self.number(items.len() as u32);
        items.iter().for_each(|item| write(self, item));
    }
}

struct Reader<'a>(&'a [u8]);

impl<'a> Reader<'a> {
    fn number(&mut self) -> Option<u32> {
        Some(u32::from_le_bytes(self.0.split_off(..4)?.try_into().ok()?))
    }

    fn bytes(&mut self) -> Option<&'a [u8]> {
        let length = self.number()? as usize;
        self.0.split_off(..length)
    }

    fn text(&mut self) -> Option<String> {
        String::from_utf8(self.bytes()?.to_vec()).ok()
    }

    fn list<T>(&mut self, read: impl Fn(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        (0..self.number()?).map(|_| read(self)).collect()
    }
}
