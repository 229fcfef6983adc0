//! The source map of a script: an index of its modules' own maps, with columns moved as packing moved them.

use std::borrow::Cow;

use oxc_sourcemap::{SourceMap, Token};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::closure::Entry;
use super::definition::replacements;
use crate::transform::unit::Text;

/// For the line before each module, so that a debugger steps through it without a stop.
const HEADER_MAP: &str = r#"{"version":3,"sources":["preheat:pack"],"sourcesContent":[""],"names":[],"mappings":"AAAA","ignoreList":[0],"x_google_ignoreList":[0]}"#;

/// `entries` come with the lines on which they start.
pub fn index<'a>(
    entries: impl Iterator<Item = (&'a Entry, usize)>,
    given: &FxHashMap<String, String>,
    ignored: &FxHashSet<String>,
) -> String {
    let sections: Vec<_> = entries
        .collect::<Vec<_>>()
        .into_par_iter()
        .map(|(entry, line)| {
            let module = &entry.module;
            let text = module.unit.text();
            let own = module.origin.as_ref().and_then(|origin| origin.source_map());
            let json = own.as_ref().or_else(|| given.get(&module.id));
            let mut map = json
                .and_then(|json| SourceMap::from_json_string(json).ok())
                .unwrap_or_else(|| line_by_line(&module.id, &text.code));
            // The host has filled the list of a map that it gives.
            if ignored.contains(&module.id) && !given.contains_key(&module.id) {
                map.set_x_google_ignore_list((0..).zip(map.get_sources()).map(|(index, _)| index).collect());
            }
            let section =
                |line: usize, map: &str| format!(r#"{{"offset":{{"line":{line},"column":0}},"map":{map}}}"#);
            section(line - 1, HEADER_MAP)
                + ","
                + &section(line, &as_packed(map, entry, &text).to_json_string())
        })
        .collect();
    format!(r#"{{"version":3,"sections":[{}]}}"#, sections.join(","))
}

/// Where each line starts, by JavaScript's idea of a line end.
pub fn line_starts(text: &str) -> Vec<usize> {
    let ends = text
        .match_indices(['\n', '\r', '\u{2028}', '\u{2029}'])
        .filter(|&(at, _)| !text[at..].starts_with("\r\n"));
    std::iter::once(0).chain(ends.map(|(at, end)| at + end.len())).collect()
}

/// For code that is its own source.
fn line_by_line<'a>(id: &'a str, code: &'a str) -> SourceMap<'a> {
    let tokens = (0..).zip(line_starts(code)).map(|(line, _)| Token::new(line, 0, line, 0, Some(0), None));
    let sources = vec![Cow::from(id)];
    SourceMap::new(None, Vec::new(), None, sources, vec![Some(code.into())], tokens.collect(), None)
}

fn as_packed<'a>(map: SourceMap<'a>, entry: &Entry, Text { code, edits, .. }: &Text) -> SourceMap<'a> {
    let Entry { key, module, .. } = entry;
    let starts = line_starts(code);
    // From this line and column on, the line is longer by so much.
    let mut shifts: Vec<(usize, i64, i64)> = Vec::new();
    let (mut counted, mut column) = (0, 0);
    for replacement in replacements(entry, edits) {
        let line = starts.partition_point(|&start| start <= replacement.range.end) - 1;
        if counted < starts[line] {
            (counted, column) = (starts[line], 0);
        }
        column += width(&code[counted..replacement.range.end]);
        counted = replacement.range.end;
        // What is inserted before a token belongs to that token.
        let from = column + i64::from(replacement.range.is_empty());
        let growth = if replacement.range.start >= starts[line] {
            width(&replacement.text) - width(&code[replacement.range])
        } else {
            -column
        };
        let before = shifts.last().filter(|shift| shift.0 == line).map_or(0, |shift| shift.2);
        shifts.push((line, from, before + growth));
    }
    let tokens = map.get_tokens().map(|token| {
        let (line, column) = (token.get_dst_line(), i64::from(token.get_dst_col()));
        let passed = shifts.partition_point(|shift| (shift.0, shift.1) <= (line as usize, column));
        let shift =
            shifts[..passed].last().filter(|shift| shift.0 == line as usize).map_or(0, |shift| shift.2);
        let column = u32::try_from(column + shift).unwrap_or(0);
        Token::new(
            line,
            column,
            token.get_src_line(),
            token.get_src_col(),
            token.get_source_id(),
            token.get_name_id(),
        )
    });
    // A host's hook may add lines without a map, and the next section must not be overrun.
    let mut tokens: Vec<_> = tokens.filter(|token| (token.get_dst_line() as usize) < starts.len()).collect();
    tokens.sort_by_key(|token| (token.get_dst_line(), token.get_dst_col()));

    let path = key.split('?').next().unwrap_or_default();
    let folder = &path[..path.rfind('/').map_or(0, |slash| slash + 1)];
    let sources: Vec<_> = map
        .get_sources()
        .map(|source| match source {
            _ if source == module.id => path.into(),
            _ if source.starts_with('/') || source.contains(":/") => source.into(),
            relative => format!("{folder}{relative}"),
        })
        .collect();
    let mut parts = map.into_parts();
    parts.tokens = tokens.into();
    let mut map = SourceMap::from_parts(parts);
    map.set_sources(sources);
    map
}

fn width(text: &str) -> i64 {
    text.encode_utf16().map(|_| 1).sum()
}
