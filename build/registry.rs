//! Reads one API out of a Khronos XML registry, and out of `supplement.txt`.

use std::collections::{BTreeSet, HashMap};

use roxmltree::{Document, Node};

/// A parameter of a command, or its name and result.
#[derive(Clone, Copy)]
pub struct Declaration<'a> {
    pub name: &'a str,
    /// The C type without `const` and `*`.
    pub base: &'a str,
    pub pointer_depth: usize,
    pub is_const: bool,
    /// The registry's expression for the number of elements behind a pointer.
    pub length: Option<&'a str>,
}

pub struct Command<'a> {
    pub prototype: Declaration<'a>,
    pub parameters: Vec<Declaration<'a>>,
}

pub struct Registry<'a> {
    root: Node<'a, 'a>,
    api: &'a str,
}

impl<'a> Registry<'a> {
    pub fn new(document: &'a Document<'a>, api: &'a str) -> Self {
        Self { root: document.root_element(), api }
    }

    /// The name and value of each constant of the API's versions and extensions.
    pub fn constants(&self) -> Vec<(&'a str, &'a str)> {
        let wanted: BTreeSet<_> = self.provided("enum").map(|(_, name)| name).collect();
        children(self.root, "enums")
            .flat_map(|group| children(group, "enum"))
            .filter(|node| self.applies(*node))
            .filter_map(|node| Some((node.attribute("name")?, node.attribute("value")?)))
            .filter(|(name, _)| wanted.contains(name))
            .chain(self.supplement().filter_map(|(_, row)| row.split_once(" = ")))
            .collect()
    }

    /// The commands of the named versions and extensions, sorted by name.
    pub fn commands(&self, features: &[&str]) -> Vec<Command<'a>> {
        let provided = self.provided_commands().filter(|(provider, _)| features.contains(provider));
        let wanted: BTreeSet<_> = provided.map(|(_, name)| name).collect();
        let mut all = self.all_commands();
        wanted.iter().filter_map(|name| all.remove(name)).collect()
    }

    /// Every command by its name, those of the registry's other APIs included.
    pub fn all_commands(&self) -> HashMap<&'a str, Command<'a>> {
        children(self.root, "commands")
            .flat_map(|group| children(group, "command"))
            .filter_map(command)
            .chain(self.supplement().filter_map(|(_, row)| c_command(row)))
            .map(|command| (command.prototype.name, command))
            .collect()
    }

    /// The API's rows of the supplement: an extension, and what it adds.
    fn supplement(&self) -> impl Iterator<Item = (&'a str, &'a str)> {
        let prefix = if self.api == "egl" { "EGL_" } else { "GL_" };
        let rows = include_str!("supplement.txt").lines().filter(move |row| row.starts_with(prefix));
        rows.map(|row| row.split_once(' ').map_or((row, ""), |(extension, rest)| (extension, rest.trim())))
    }

    /// The names of the API's versions and extensions.
    pub fn providers(&self) -> BTreeSet<&'a str> {
        let added = self.supplement().map(|(extension, _)| extension);
        self.features().filter_map(|node| node.attribute("name")).chain(added).collect()
    }

    /// Each value of 32 bits, with each version or extension that has a constant of that value.
    pub fn provided_constants(&self) -> BTreeSet<(u32, &'a str)> {
        let values: HashMap<_, _> = self.constants().into_iter().collect();
        let added = self.supplement().filter_map(|(extension, row)| Some((extension, row.split(' ').next()?)));
        let value = |name| u32::from_str_radix(values.get(name)?.strip_prefix("0x")?, 16).ok();
        self.provided("enum").chain(added).filter_map(|(provider, name)| Some((value(name)?, provider))).collect()
    }

    /// Each version or extension, with the name of each of its commands.
    pub fn provided_commands(&self) -> impl Iterator<Item = (&'a str, &'a str)> {
        let added = self.supplement().filter_map(|(extension, row)| Some((extension, c_command(row)?.prototype.name)));
        self.provided("command").chain(added)
    }

    fn features(&self) -> impl Iterator<Item = Node<'a, 'a>> {
        let extensions = children(self.root, "extensions").flat_map(|group| children(group, "extension"));
        children(self.root, "feature").chain(extensions).filter(|node| self.applies(*node))
    }

    /// Each version or extension, with the name of each item of one kind that it requires.
    fn provided(&self, tag: &'static str) -> impl Iterator<Item = (&'a str, &'a str)> {
        self.features().flat_map(move |feature| {
            let lists = children(feature, "require").filter(|node| self.applies(*node));
            let items = lists.flat_map(move |list| children(list, tag));
            items.filter_map(move |item| feature.attribute("name").zip(item.attribute("name")))
        })
    }

    fn applies(&self, node: Node) -> bool {
        let apis = node.attribute("api").or(node.attribute("supported"));
        apis.is_none_or(|apis| apis.split('|').any(|api| api == self.api))
    }
}

fn children<'a>(node: Node<'a, 'a>, tag: &'static str) -> impl Iterator<Item = Node<'a, 'a>> {
    node.children().filter(move |child| child.has_tag_name(tag))
}

fn command<'a>(node: Node<'a, 'a>) -> Option<Command<'a>> {
    Some(Command {
        prototype: declaration(children(node, "proto").next()?)?,
        parameters: children(node, "param").map(declaration).collect::<Option<_>>()?,
    })
}

fn declaration<'a>(node: Node<'a, 'a>) -> Option<Declaration<'a>> {
    let qualifiers: String = node.children().filter(Node::is_text).filter_map(|text| text.text()).collect();
    let plain_type = if qualifiers.starts_with("int ") { "int" } else { "void" };
    Some(Declaration {
        name: children(node, "name").next()?.text()?,
        base: children(node, "ptype").next().and_then(|name| name.text()).unwrap_or(plain_type),
        pointer_depth: qualifiers.matches('*').count(),
        is_const: qualifiers.contains("const"),
        length: node.attribute("len"),
    })
}

/// Reads `void glName(GLenum target, const GLint *values)`.
fn c_command(text: &str) -> Option<Command<'_>> {
    let (prototype, parameters) = text.strip_suffix(')')?.split_once('(')?;
    Some(Command {
        prototype: c_declaration(prototype)?,
        parameters: parameters.split_terminator(',').map(c_declaration).collect::<Option<_>>()?,
    })
}

fn c_declaration(text: &str) -> Option<Declaration<'_>> {
    let mut words = text.split([' ', '*']).filter(|word| !["", "const"].contains(word));
    let (base, name) = (words.next()?, words.next()?);
    let (pointer_depth, is_const) = (text.matches('*').count(), text.contains("const "));
    Some(Declaration { name, base, pointer_depth, is_const, length: None })
}
