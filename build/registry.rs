//! Reads one API out of a Khronos XML registry.

use std::collections::{BTreeSet, HashMap};

use roxmltree::{Document, Node};

/// A parameter of a command, or its name and result.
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
        let wanted = self.required("enum", |_| true);
        children(self.root, "enums")
            .flat_map(|group| children(group, "enum"))
            .filter(|node| self.applies(*node))
            .filter_map(|node| Some((node.attribute("name")?, node.attribute("value")?)))
            .filter(|(name, _)| wanted.contains(name))
            .collect()
    }

    /// The commands of the named versions and extensions, sorted by name.
    pub fn commands(&self, features: &[&str]) -> Vec<Command<'a>> {
        let mut all: HashMap<&str, Command<'a>> = children(self.root, "commands")
            .flat_map(|group| children(group, "command"))
            .filter_map(command)
            .map(|command| (command.prototype.name, command))
            .collect();
        self.required("command", |name| features.contains(&name)).iter().filter_map(|name| all.remove(name)).collect()
    }

    fn required(&self, tag: &'static str, select: impl Fn(&str) -> bool) -> BTreeSet<&'a str> {
        let extensions = children(self.root, "extensions").flat_map(|group| children(group, "extension"));
        children(self.root, "feature")
            .chain(extensions)
            .filter(|node| self.applies(*node) && node.attribute("name").is_some_and(&select))
            .flat_map(|feature| children(feature, "require"))
            .filter(|node| self.applies(*node))
            .flat_map(|list| children(list, tag))
            .filter_map(|node| node.attribute("name"))
            .collect()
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
    Some(Declaration {
        name: children(node, "name").next()?.text()?,
        base: children(node, "ptype").next().and_then(|name| name.text()).unwrap_or("void"),
        pointer_depth: qualifiers.matches('*').count(),
        is_const: qualifiers.contains("const"),
        length: node.attribute("len"),
    })
}
