use std::collections::HashMap;

use napi_derive::napi;

use super::task::number;
use crate::markup;

/// Offsets count as in a JavaScript string.
#[napi(object, object_from_js = false)]
pub struct Tag {
    /// In lower case. An end tag's starts with a slash.
    pub name: String,
    #[napi(ts_type = "Partial<Record<string, string>>")]
    pub attributes: HashMap<String, String>,
    pub start: u32,
    /// Only a script and a style have content, and they end with their end tag.
    pub content_start: u32,
    pub content_end: u32,
    pub end: u32,
}

/// The tags of a page or a component that have one of `names`, in order.
#[napi(catch_unwind)]
pub fn tags_in(html: String, names: Vec<String>) -> Vec<Tag> {
    let (mut bytes, mut units) = (0, 0);
    let mut advance = |to: usize| {
        units += html[std::mem::replace(&mut bytes, to)..to].encode_utf16().count();
        number(units)
    };
    let tags = markup::tags(&html, &names).into_iter().map(|tag| Tag {
        name: tag.name,
        // The first of two equal names wins.
        attributes: tag.attributes.into_iter().rev().map(|it| (it.name, it.value)).collect(),
        start: advance(tag.span.start),
        content_start: advance(tag.content.start),
        content_end: advance(tag.content.end),
        end: advance(tag.span.end),
    });
    tags.collect()
}
