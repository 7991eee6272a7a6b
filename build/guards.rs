//! Reads `guards.txt`, and writes what a guarded context runs for a command.

/// The steps of a command that is named without `gl` or a vendor's suffix, if it has any.
fn steps(command: &str) -> Option<String> {
    let table = include_str!("guards.txt").replace("\n    ", " ");
    let mut rows = table.lines().filter(|row| !row.starts_with('#')).filter_map(|row| row.split_once(": "));
    rows.find(|(commands, _)| commands.split(' ').any(|name| name == command)).map(|(_, steps)| steps.to_owned())
}

/// The statements that run a command in a guarded context. `call` is the command itself, and `argument` gives the
/// expression for a parameter's name.
pub fn body(command: &str, call: &str, argument: impl Fn(&str) -> Option<String>) -> Option<String> {
    let (mut body, mut has_result) = (String::new(), false);
    for step in steps(command)?.split(';').map(str::trim) {
        let expression = match step.trim_start_matches("= ").split_once('(') {
            Some((method, arguments)) => format!("gl.{method}({}", substitute(arguments, &argument)),
            None => call.to_owned(),
        };
        let gives_result = step == "call" || step.starts_with('=');
        body += &format!("{}{expression}?; ", if gives_result { "let result = " } else { "" });
        has_result |= gives_result;
    }
    Some(body + if has_result { "Ok(result)" } else { call })
}

fn substitute(text: &str, argument: impl Fn(&str) -> Option<String>) -> String {
    let is_separator = |character: char| !character.is_alphanumeric();
    let replace = |piece: &str| {
        let word = piece.trim_end_matches(is_separator);
        argument(word).unwrap_or_else(|| word.to_owned()) + &piece[word.len()..]
    };
    text.split_inclusive(is_separator).map(replace).collect()
}
