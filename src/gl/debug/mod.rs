//! `KHR_debug` and `EXT_debug_marker`: messages for the program, and groups and labels for Vulkan's debuggers.
//!
//! Every message is delivered by the command that causes it, so output is always synchronous.

mod filter;
mod labels;
mod robustness;

use std::{collections::VecDeque, ffi::CString};

use filter::{Filter, Kind, Rule, Severity, Source, Topic};

use super::{
    Context, DebugCallback, GlEnum, GlError, GlResult, Input, Output, Setup, ensure, invalid_enum, invalid_operation,
    invalid_value,
};
use crate::registry::gl;

/// These two lengths count the terminator.
pub const MAX_MESSAGE_LENGTH: usize = 4096;
pub const MAX_LABEL_LENGTH: usize = 256;
pub const MAX_LOGGED_MESSAGES: usize = 256;
/// It counts the default group.
pub const MAX_GROUP_DEPTH: usize = 64;

/// A slow path is mostly taken in every frame, so its warning stops after this many times.
const WARNING_REPEATS: u8 = 4;

struct Message {
    topic: Topic,
    text: CString,
}

struct Group {
    topic: Topic,
    text: Vec<u8>,
    outer_filter: Filter,
}

#[derive(Default)]
pub struct State {
    pub is_enabled: bool,
    pub is_synchronous: bool,
    callback: Option<DebugCallback>,
    log: VecDeque<Message>,
    filter: Filter,
    groups: Vec<Group>,
    /// The open groups of `EXT_debug_marker`, which has no limit to them.
    marker_depth: usize,
    warnings: Vec<(&'static str, u8)>,
    has_reported_reset: bool,
}

impl State {
    pub fn new(setup: &Setup) -> Self {
        Self { is_enabled: setup.options.debug, ..Self::default() }
    }

    pub fn logged_messages(&self) -> usize {
        self.log.len()
    }

    pub fn next_message_length(&self) -> usize {
        self.log.front().map_or(0, |message| message.text.count_bytes() + 1)
    }

    pub fn group_depth(&self) -> usize {
        self.groups.len() + 1
    }

    /// Whether the info log of a compile or a link could become a message.
    pub fn hears_compiler(&self) -> bool {
        self.is_enabled && [false, true].into_iter().any(|outcome| self.filter.allows(compiler_topic(outcome)))
    }

    fn emit(&mut self, topic: Topic, text: &[u8]) {
        if !self.is_enabled || !self.filter.allows(topic) {
            return;
        }
        let text = text.iter().copied().take_while(|&byte| byte != 0).take(MAX_MESSAGE_LENGTH - 1);
        let text = CString::new(text.collect::<Vec<_>>()).unwrap_or_default();
        match &self.callback {
            Some(callback) => (callback.call)(topic.to_gl(), &text),
            None if self.log.len() < MAX_LOGGED_MESSAGES => self.log.push_back(Message { topic, text }),
            None => {}
        }
    }
}

fn compiler_topic(has_succeeded: bool) -> Topic {
    let (kind, severity) = if has_succeeded { (Kind::Other, Severity::Medium) } else { (Kind::Error, Severity::High) };
    Topic { source: Source::ShaderCompiler, kind, id: 0, severity }
}

/// The id of one of our own messages: the same in every run, so that a program can switch it off.
fn id_of(sentence: &str) -> u32 {
    crc32fast::hash(sentence.as_bytes()) >> 1
}

fn error_name(code: u32) -> &'static str {
    match code {
        gl::INVALID_ENUM => "GL_INVALID_ENUM",
        gl::INVALID_VALUE => "GL_INVALID_VALUE",
        gl::INVALID_OPERATION => "GL_INVALID_OPERATION",
        gl::INVALID_FRAMEBUFFER_OPERATION => "GL_INVALID_FRAMEBUFFER_OPERATION",
        gl::STACK_OVERFLOW_KHR => "GL_STACK_OVERFLOW",
        gl::STACK_UNDERFLOW_KHR => "GL_STACK_UNDERFLOW",
        gl::CONTEXT_LOST_KHR => "GL_CONTEXT_LOST",
        _ => "GL_OUT_OF_MEMORY",
    }
}

/// The text of a message that the program gives.
fn program_message(source: Source, text: &impl Input<u8>, length: i32) -> GlResult<&[u8]> {
    let is_external = matches!(source, Source::Application | Source::ThirdParty);
    ensure(is_external, invalid_enum("the source is not the application or a third party"))?;
    let too_long = invalid_value("the message is not shorter than GL_MAX_DEBUG_MESSAGE_LENGTH");
    ensure(length < MAX_MESSAGE_LENGTH as i32, too_long)?;
    let text = text.read_text(length).ok_or(invalid_value("the message's address is null"))?;
    ensure(text.len() < MAX_MESSAGE_LENGTH, too_long).map(|()| text)
}

/// The text of a marker, for which a length of zero means that it has a terminator. No marker is ever an error.
fn marker_text(text: &impl Input<u8>, length: i32) -> String {
    String::from_utf8_lossy(text.read_text(if length == 0 { -1 } else { length }).unwrap_or_default()).into_owned()
}

/// An enum, or `GL_DONT_CARE`.
fn optional<E: GlEnum>(value: u32) -> GlResult<Option<E>> {
    (value != gl::DONT_CARE).then(|| E::from_gl(value)).transpose()
}

impl Context {
    pub(super) fn report_error(&mut self, command: &str, error: GlError) {
        if self.debug.is_enabled || log::log_enabled!(log::Level::Info) {
            let text = format!("{} in {command}: {}", error_name(error.code), error.reason);
            log::info!("{text}");
            let topic =
                Topic { source: Source::Api, kind: Kind::Error, id: id_of(error.reason), severity: Severity::High };
            self.debug.emit(topic, text.as_bytes());
        }
    }

    /// Passes on the info log of a compile or a link, unless it is empty.
    pub(super) fn report_compiler_log(&mut self, log: &str, has_succeeded: bool) {
        if !log.is_empty() {
            log::info!("{}", log.trim_end());
            self.debug.emit(compiler_topic(has_succeeded), log.trim_end().as_bytes());
        }
    }

    /// Tells of a slow path. It is called for each draw that takes one, so it must cost little when nobody listens.
    #[inline]
    pub(super) fn warn_performance(&mut self, sentence: &'static str) {
        if self.debug.is_enabled || log::max_level() >= log::Level::Debug {
            self.emit_performance_warning(sentence);
        }
    }

    #[cold]
    fn emit_performance_warning(&mut self, sentence: &'static str) {
        match self.debug.warnings.iter_mut().find(|(known, _)| *known == sentence) {
            Some((_, WARNING_REPEATS)) => return,
            Some((_, count)) => *count += 1,
            None => {
                log::debug!("slow path: {sentence}");
                self.debug.warnings.push((sentence, 1));
            }
        }
        let topic =
            Topic { source: Source::Api, kind: Kind::Performance, id: id_of(sentence), severity: Severity::Medium };
        self.debug.emit(topic, sentence.as_bytes());
    }

    pub fn debug_message_callback(&mut self, callback: DebugCallback) -> GlResult {
        self.debug.callback = (callback.address != 0).then_some(callback);
        Ok(())
    }

    pub fn get_pointerv(&mut self, parameter: u32, mut value: impl Output<usize>) -> GlResult {
        let callback = self.debug.callback.as_ref();
        value.write(&[match parameter {
            gl::DEBUG_CALLBACK_FUNCTION_KHR => callback.map_or(0, |callback| callback.address),
            gl::DEBUG_CALLBACK_USER_PARAM_KHR => callback.map_or(0, |callback| callback.user_parameter),
            _ => {
                self.programs.blobs.pointer(parameter).ok_or(invalid_enum("the value is not the name of a pointer"))?
            }
        }]);
        Ok(())
    }

    pub fn debug_message_control(
        &mut self,
        source: u32,
        kind: u32,
        severity: u32,
        count: usize,
        ids: impl Input<u32>,
        is_enabled: bool,
    ) -> GlResult {
        let rule = Rule {
            source: optional(source)?,
            kind: optional(kind)?,
            severity: optional(severity)?,
            id: None,
            is_enabled,
        };
        if count == 0 {
            self.debug.filter.add(rule);
            return Ok(());
        }
        let names_one_namespace = rule.source.is_some() && rule.kind.is_some() && rule.severity.is_none();
        ensure(names_one_namespace, invalid_operation("ids need a source and a type, and no severity"))?;
        for &id in ids.read(count).ok_or(invalid_value("the address of the ids is null"))? {
            self.debug.filter.add(Rule { id: Some(id), ..rule });
        }
        Ok(())
    }

    pub fn debug_message_insert(
        &mut self,
        source: Source,
        kind: Kind,
        id: u32,
        severity: Severity,
        length: i32,
        text: impl Input<u8>,
    ) -> GlResult {
        let text = program_message(source, &text, length)?;
        self.recorder.insert_marker(&String::from_utf8_lossy(text));
        self.debug.emit(Topic { source, kind, id, severity }, text);
        Ok(())
    }

    #[expect(clippy::too_many_arguments, reason = "the command has them")]
    pub fn get_debug_message_log(
        &mut self,
        count: usize,
        capacity: i32,
        mut sources: impl Output<u32>,
        mut kinds: impl Output<u32>,
        mut ids: impl Output<u32>,
        mut severities: impl Output<u32>,
        mut lengths: impl Output<i32>,
        mut texts: impl Output<u8>,
    ) -> GlResult<u32> {
        let capacity = if texts.address() == 0 { Ok(usize::MAX) } else { usize::try_from(capacity) };
        let mut room = capacity.map_err(|_| invalid_value("the buffer's size is negative"))?;
        let fits = |message: &&Message| {
            room.checked_sub(message.text.count_bytes() + 1).inspect(|&rest| room = rest).is_some()
        };
        let count = self.debug.log.iter().take(count).take_while(fits).count();
        let messages: Vec<_> = self.debug.log.drain(..count).collect();

        let column = |index: usize| messages.iter().map(|message| message.topic.to_gl()[index]).collect::<Vec<_>>();
        sources.write(&column(0));
        kinds.write(&column(1));
        ids.write(&column(2));
        severities.write(&column(3));
        let terminated: Vec<_> = messages.iter().map(|message| message.text.to_bytes_with_nul()).collect();
        lengths.write(&terminated.iter().map(|text| text.len() as i32).collect::<Vec<_>>());
        texts.write(&terminated.concat());
        Ok(count as u32)
    }

    pub fn push_debug_group(&mut self, source: Source, id: u32, length: i32, text: impl Input<u8>) -> GlResult {
        let text = program_message(source, &text, length)?;
        let overflow = GlError { code: gl::STACK_OVERFLOW_KHR, reason: "the debug group stack is full" };
        ensure(self.debug.group_depth() < MAX_GROUP_DEPTH, overflow)?;
        let topic = Topic { source, kind: Kind::PushGroup, id, severity: Severity::Notification };
        self.recorder.push_group(&String::from_utf8_lossy(text));
        self.debug.groups.push(Group { topic, text: text.to_vec(), outer_filter: self.debug.filter.clone() });
        self.debug.emit(topic, text);
        Ok(())
    }

    pub fn pop_debug_group(&mut self) -> GlResult {
        let underflow = GlError { code: gl::STACK_UNDERFLOW_KHR, reason: "no debug group has been pushed" };
        let group = self.debug.groups.pop().ok_or(underflow)?;
        self.recorder.pop_group();
        self.debug.filter = group.outer_filter;
        self.debug.emit(Topic { kind: Kind::PopGroup, ..group.topic }, &group.text);
        Ok(())
    }

    pub fn insert_event_marker(&mut self, length: i32, text: impl Input<u8>) -> GlResult {
        self.recorder.insert_marker(&marker_text(&text, length));
        Ok(())
    }

    pub fn push_group_marker(&mut self, length: i32, text: impl Input<u8>) -> GlResult {
        self.debug.marker_depth += 1;
        // A program that never pops must not make each submission longer than the last.
        if self.debug.marker_depth < MAX_GROUP_DEPTH {
            self.recorder.push_group(&marker_text(&text, length));
        }
        Ok(())
    }

    pub fn pop_group_marker(&mut self) -> GlResult {
        if (1..MAX_GROUP_DEPTH).contains(&self.debug.marker_depth) {
            self.recorder.pop_group();
        }
        self.debug.marker_depth = self.debug.marker_depth.saturating_sub(1);
        Ok(())
    }
}
