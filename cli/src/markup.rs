//! Writes HTML and XML reports. Names come from programs and drivers, so all text passes through [`escape`].

use std::path::Path;

use anyhow::{Context, Result};
use base64::prelude::{BASE64_STANDARD, Engine};

use crate::picture::Picture;

const STYLE: &str = "body { font: 15px/1.5 system-ui, sans-serif; margin: 2em auto; max-width: 64em; padding: 0 1em }
h2 { font-size: 1.1em; margin: 1.5em 0 0 } p { margin: .3em 0; white-space: pre-wrap }
.pass { color: #176b2c } .fail { color: #b3261e }
figure { display: inline-block; margin: .5em 1em 0 0; max-width: 31% }
img { display: block; min-width: 128px; max-width: 100%; image-rendering: pixelated; outline: 1px solid #999;
  background: repeating-conic-gradient(#bbb 0 25%, #fff 0 50%) 0 0 / 16px 16px }";

/// `text` as the content of an element or a quoted attribute. Characters that XML forbids become U+FFFD.
pub fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '&' | '<' | '>' | '"' | '\'' | '\t' | '\n' | '\r' => escaped += &format!("&#{};", u32::from(character)),
            ..' ' | '\u{FFFE}' | '\u{FFFF}' => escaped.push(char::REPLACEMENT_CHARACTER),
            _ => escaped.push(character),
        }
    }
    escaped
}

/// A page that needs no other file.
pub struct Page(String);

impl Page {
    pub fn new(title: &str) -> Page {
        let title = escape(title);
        Page(format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n<title>{title}</title>\n\
             <style>\n{STYLE}\n</style>\n<h1>{title}</h1>\n"
        ))
    }

    pub fn verdict(&mut self, text: &str, has_passed: bool) {
        self.0 += &format!("<h2 class=\"{}\">{}</h2>\n", if has_passed { "pass" } else { "fail" }, escape(text));
    }

    pub fn paragraph(&mut self, text: &str) {
        self.0 += &format!("<p>{}</p>\n", escape(text));
    }

    pub fn figure(&mut self, caption: &str, picture: &Picture) -> Result<()> {
        let (caption, data) = (escape(caption), BASE64_STANDARD.encode(picture.to_png()?));
        self.0 += &format!(
            "<figure><img alt=\"{caption}\" src=\"data:image/png;base64,{data}\"><figcaption>{caption}</figcaption></figure>\n"
        );
        Ok(())
    }

    pub fn save(self, path: &Path) -> Result<()> {
        save(path, (self.0 + "</html>\n").as_bytes())
    }
}

pub fn save(path: &Path, contents: &[u8]) -> Result<()> {
    std::fs::write(path, contents).with_context(|| format!("cannot write {}", path.display()))
}

#[cfg(test)]
mod tests {
    #[test]
    fn markup_and_control_characters_do_not_survive() {
        assert_eq!(super::escape("<a b=\"&\">\u{1}é\n"), "&#60;a b=&#34;&#38;&#34;&#62;\u{FFFD}é&#10;");
    }
}
