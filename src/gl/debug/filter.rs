//! Which debug messages are wanted.
//!
//! GL keeps a switch for every possible message. We keep the calls that set them, and the newest that matches decides.

use crate::gl::GlEnum;

gl_enum!(Source, "a source of debug messages" {
    Api = DEBUG_SOURCE_API_KHR,
    WindowSystem = DEBUG_SOURCE_WINDOW_SYSTEM_KHR,
    ShaderCompiler = DEBUG_SOURCE_SHADER_COMPILER_KHR,
    ThirdParty = DEBUG_SOURCE_THIRD_PARTY_KHR,
    Application = DEBUG_SOURCE_APPLICATION_KHR,
    Other = DEBUG_SOURCE_OTHER_KHR,
});

gl_enum!(Kind, "a type of debug message" {
    Error = DEBUG_TYPE_ERROR_KHR,
    DeprecatedBehavior = DEBUG_TYPE_DEPRECATED_BEHAVIOR_KHR,
    UndefinedBehavior = DEBUG_TYPE_UNDEFINED_BEHAVIOR_KHR,
    Portability = DEBUG_TYPE_PORTABILITY_KHR,
    Performance = DEBUG_TYPE_PERFORMANCE_KHR,
    Other = DEBUG_TYPE_OTHER_KHR,
    Marker = DEBUG_TYPE_MARKER_KHR,
    PushGroup = DEBUG_TYPE_PUSH_GROUP_KHR,
    PopGroup = DEBUG_TYPE_POP_GROUP_KHR,
});

gl_enum!(Severity, "a severity of debug messages" {
    High = DEBUG_SEVERITY_HIGH_KHR,
    Medium = DEBUG_SEVERITY_MEDIUM_KHR,
    Low = DEBUG_SEVERITY_LOW_KHR,
    Notification = DEBUG_SEVERITY_NOTIFICATION_KHR,
});

/// All of a message but its text.
#[derive(Clone, Copy)]
pub struct Topic {
    pub source: Source,
    pub kind: Kind,
    pub id: u32,
    pub severity: Severity,
}

impl Topic {
    /// In the order that a callback takes them.
    pub fn to_gl(self) -> [u32; 4] {
        [self.source.to_gl(), self.kind.to_gl(), self.id, self.severity.to_gl()]
    }
}

/// One call of `glDebugMessageControl`, for at most one id. `None` matches everything.
#[derive(Clone, Copy)]
pub struct Rule {
    pub source: Option<Source>,
    pub kind: Option<Kind>,
    pub id: Option<u32>,
    pub severity: Option<Severity>,
    pub is_enabled: bool,
}

impl Rule {
    /// Whether this matches every message that `other` does.
    fn covers(&self, other: &Self) -> bool {
        fn includes<T: PartialEq>(wide: Option<T>, narrow: Option<T>) -> bool {
            wide.is_none() || wide == narrow
        }
        includes(self.source, other.source)
            && includes(self.kind, other.kind)
            && includes(self.id, other.id)
            && includes(self.severity, other.severity)
    }
}

#[derive(Clone, Default)]
pub struct Filter(Vec<Rule>);

impl Filter {
    /// Drops the rules that the new one overrides, so that switching back and forth takes no more memory.
    pub fn add(&mut self, rule: Rule) {
        self.0.retain(|older| !rule.covers(older));
        self.0.push(rule);
    }

    pub fn allows(&self, Topic { source, kind, id, severity }: Topic) -> bool {
        let is_enabled = severity != Severity::Low;
        let default =
            Rule { source: Some(source), kind: Some(kind), id: Some(id), severity: Some(severity), is_enabled };
        self.0.iter().rfind(|rule| rule.covers(&default)).unwrap_or(&default).is_enabled
    }
}
