//! `exports` and `imports`, where Node's rules and those of the package `resolve.exports`, which Vite uses, agree.

use serde_json::{Map, Value};

pub(super) fn find(map: &Map<String, Value>, request: &str, conditions: &[String]) -> Option<String> {
    if request.contains(['*', '$']) || !request.split('/').skip(1).all(is_plain_segment) {
        return None;
    }
    if let Some(exact) = map.get(request) {
        return target(exact, conditions).filter(|path| !path.contains('*')).map(String::from);
    }
    let mut matches = Vec::new();
    for (key, value) in map {
        if key.ends_with('/') && request.starts_with(key) {
            return None;
        }
        let Some((prefix, suffix)) = key.split_once('*') else { continue };
        // `resolve.exports` takes a key for a regular expression.
        if suffix.contains('*') || key.contains(['\\', '^', '$', '+', '?', '(', ')', '[', ']', '{', '}', '|'])
        {
            return None;
        }
        let rest = request.len().checked_sub(suffix.len()).filter(|&end| end > prefix.len());
        if rest.is_some_and(|end| {
            is_like(prefix, request.as_bytes()) && is_like(suffix, &request.as_bytes()[end..])
        }) {
            matches.push((key.len(), prefix, suffix, value));
        }
    }
    // One picks the longest key, and the other the longest text before the star.
    matches.sort_by_key(|&(length, ..)| length);
    let (length, prefix, suffix, value) = matches.pop()?;
    if matches.iter().any(|other| other.0 == length || other.1.len() > prefix.len()) {
        return None;
    }
    let middle = request.strip_prefix(prefix)?.strip_suffix(suffix)?;
    Some(target(value, conditions)?.replace('*', middle)).filter(|path| is_plain_target(path))
}

/// Lists, `null`, and conditions that lead nowhere are each resolver's own matter.
pub(super) fn target<'a>(value: &'a Value, conditions: &[String]) -> Option<&'a str> {
    match value {
        Value::String(path) => is_plain_target(path).then_some(path),
        Value::Object(map) => {
            let (_, chosen) = map.iter().find(|(key, _)| *key == "default" || conditions.contains(key))?;
            target(chosen, conditions)
        }
        _ => None,
    }
}

/// Whether `text` starts with `pattern`, in which a dot stands for anything.
fn is_like(pattern: &str, text: &[u8]) -> bool {
    pattern.bytes().zip(text).all(|(wanted, &byte)| wanted == b'.' || wanted == byte)
}

fn is_plain_target(path: &str) -> bool {
    path.strip_prefix("./").is_some_and(|rest| rest.split('/').all(is_plain_segment))
}

fn is_plain_segment(segment: &str) -> bool {
    !segment.is_empty()
        && !segment.starts_with('.')
        && segment != "node_modules"
        && !segment.contains(['%', '?', '#', '\\'])
}
