//! `#version` and `#extension`: the directives that choose the language.

use super::{Preprocessor, Punctuator, Token, TokenKind};
use crate::extension::Extension;
use crate::language::{Language, VULKAN_HINT, feature};
use crate::report::did_you_mean;
use crate::source::Span;
use crate::version::{DESKTOP_VERSIONS, ES_VERSIONS};
use crate::{Profile, Version};

impl Preprocessor<'_, '_> {
    /// Reads the `#version` line, if that is how the shader starts. Gives its place, if the language is one that we
    /// can read.
    pub(super) fn read_version(&mut self) -> Option<Span> {
        let mut ahead = self.lexer.clone();
        let mut hash = ahead.next(&mut self.output.names);
        while hash.kind == TokenKind::Newline {
            hash = ahead.next(&mut self.output.names);
        }
        let name = ahead.next(&mut self.output.names);
        let mut span = Span::default();
        if hash.is(Punctuator::Hash) && self.word(name) == "version" {
            self.lexer = ahead;
            let line = self.read_line();
            let version = self.parse_version(&line)?;
            span = hash.span.to(line[line.len() - 2].span);
            self.output.language.version = version;
            self.keep_directive("version", &line);
            if version.is_es()
                && version != Version::ES_100
                && self.source.text()[..span.start as usize].contains(['\n', '\r'])
            {
                let message = format!("in {version}, '#version' must be on the first line");
                self.reporter
                    .forgivable(span, message)
                    .hint("strict drivers reject even a blank line or a comment before it");
            }
        } else {
            self.output.language.may_be_desktop =
                self.options.desktop && !self.options.webgl && self.output.language.is_es();
        }
        self.check_language(span).then_some(span)
    }

    fn is_accepted(&self, version: Version) -> bool {
        let suits_vulkan = Language { version, ..self.output.language }.has(feature::VULKAN_VERSIONS)
            && version.profile() != Profile::Compatibility;
        self.options.accepts(version) && (suits_vulkan || !self.options.vulkan)
    }

    fn supported_versions(&self) -> String {
        let versions = ES_VERSIONS.iter().chain(&DESKTOP_VERSIONS).filter_map(|number| Version::from_number(*number));
        let spell = |version: Version| {
            format!("{}{}", version.number(), if version.is_es() && version != Version::ES_100 { " es" } else { "" })
        };
        let accepted: Vec<String> = versions.filter(|version| self.is_accepted(*version)).map(spell).collect();
        format!("the supported versions are {}", accepted.join(", "))
    }

    fn check_language(&mut self, span: Span) -> bool {
        let Language { version, vulkan, .. } = self.output.language;
        let supported = Extension::supported(self.options.offered_extensions(), version, vulkan);
        // Alone among extensions this one starts enabled, as it did before `#extension` existed.
        self.requested = supported & Extension::ARB_TEXTURE_RECTANGLE;
        (self.output.language.supported, self.output.language.extensions) = (supported, self.requested);
        let is_accepted = self.is_accepted(version);
        if !is_accepted {
            let (message, hint) = match vulkan {
                true if span == Span::default() => {
                    ("GLSL for Vulkan needs a '#version' line".to_owned(), "start with '#version 450'".to_owned())
                }
                true if version.profile() == Profile::Compatibility && version.number() >= 150 => {
                    ("Vulkan has no compatibility profile".to_owned(), "remove 'compatibility'".to_owned())
                }
                true => (format!("{version} is not supported for Vulkan"), self.supported_versions()),
                false => (format!("{version} is not supported"), self.supported_versions()),
            };
            self.reporter.error(span, message).hint(hint);
        }
        is_accepted
    }

    /// Comes last, since an extension may bring the stage.
    pub(super) fn check_stage(&mut self, span: Span) {
        let language = self.output.language;
        let stage = feature::stage(language.stage);
        if !language.has(stage) {
            let message = format!("{} has no {} shaders", language.version, language.stage);
            self.reporter.error(span, message).maybe_hint(language.remedy(stage));
        }
    }

    fn parse_version(&mut self, line: &[Token]) -> Option<Version> {
        let TokenKind::Number(number) = line[0].kind else { return self.expected("a version number", line[0]) };
        let text = self.text(number);
        let Some(version) = text.parse().ok().filter(|_| !text.starts_with('0')).and_then(Version::from_number) else {
            let (message, hint) = (format!("version {text} is not supported"), self.supported_versions());
            self.reporter.error(line[0].span, message).hint(hint);
            return None;
        };
        let needs_es = version.is_es() && version != Version::ES_100;
        let takes_profile = !version.is_es() && version.number() >= 150;
        let version = match self.word(line[1]) {
            "es" if needs_es => version,
            _ if needs_es => {
                let hint = format!("write '#version {} es'", version.number());
                self.reporter
                    .error(line[0].span, format!("version {} exists only as GLSL ES", version.number()))
                    .hint(hint);
                return None;
            }
            _ if line[1].ends_line() => return Some(version),
            "core" if takes_profile => version,
            "compatibility" if takes_profile => version.with_profile(Profile::Compatibility),
            _ if takes_profile => return self.expected("'core' or 'compatibility'", line[1]),
            _ => return self.expected("the end of the line", line[1]),
        };
        self.expect_line_end(line[2]).map(|()| version)
    }

    pub(super) fn extension_directive(&mut self, span: Span, line: &[Token]) -> Option<()> {
        if line[0].identifier().is_none() {
            return self.expected("the name of an extension", line[0]);
        }
        if !line[1].is(Punctuator::Colon) {
            return self.expected("':'", line[1]);
        }
        let (is_required, is_enabled, is_warned) = match self.word(line[2]) {
            "require" => (true, true, false),
            "enable" => (false, true, false),
            "warn" => (false, true, true),
            "disable" => (false, false, false),
            _ => return self.expected("'require', 'enable', 'warn' or 'disable'", line[2]),
        };
        self.expect_line_end(line[3])?;
        if !self.output.tokens.is_empty() {
            let message = "'#extension' must come before all code";
            match self.output.language.version {
                // WebGL lets it stand anywhere in GLSL ES 1.00, unless it disables.
                Version::ES_100 if self.options.webgl && is_enabled => self.reporter.warning(span, message),
                version if version.is_es() => self.reporter.error(span, message),
                _ => self.reporter.forgivable(span, message),
            };
        }
        let name = self.word(line[0]);
        let supported = || self.output.language.supported.named();
        if name == "all" && is_enabled && !is_warned {
            return self.expected("'warn' or 'disable' for all extensions", line[2]);
        }
        let chosen: Extension =
            supported().filter(|known| name == "all" || name == known.1).map(|known| known.0).collect();
        if chosen.is_empty() && name != "all" {
            let message = format!("the extension '{name}' is not supported in {}", self.output.language.version);
            let Language { version, vulkan, .. } = self.output.language;
            let with_vulkan = Extension::supported(self.options.offered_extensions(), version, true);
            let hint = match !vulkan && with_vulkan.named().any(|known| known.1 == name) {
                true => Some(VULKAN_HINT.to_owned()),
                false => did_you_mean(name, supported().map(|known| known.1)),
            };
            match is_required {
                true => self.reporter.error(line[0].span, message).maybe_hint(hint),
                false => self.reporter.warning(line[0].span, message).maybe_hint(hint),
            }
        }
        // The parser and checker see one language, so what earlier code may have used stays enabled.
        if is_enabled || self.output.tokens.is_empty() {
            self.requested.set(chosen, is_enabled);
            self.output.language.extensions = self.requested.with_implied();
            self.output.language.warned.set(chosen, is_warned);
        }
        self.keep_directive("extension", line);
        Some(())
    }
}
