//! Tags of a page or of a single-file component, as an HTML tokenizer finds them. No tree is built.

use std::ops::Range;

use html5gum::emitters::callback::{CallbackEmitter, CallbackEvent};
use html5gum::{Span, State, Tokenizer};

#[derive(Debug, Default)]
pub struct Tag {
    /// In lower case. An end tag's starts with a slash.
    pub name: String,
    pub attributes: Vec<Attribute>,
    /// In bytes. That of a script or a style reaches to the end of its end tag.
    pub span: Range<usize>,
    /// The text of a script or a style. Empty for any other tag, and when the end tag is missing.
    pub content: Range<usize>,
    is_self_closing: bool,
}

#[derive(Debug)]
pub struct Attribute {
    pub name: String,
    /// With character references decoded.
    pub value: String,
    /// Where the value starts.
    pub offset: usize,
}

impl Tag {
    pub fn attribute(&self, name: &str) -> Option<&Attribute> {
        self.attributes.iter().find(|it| it.name == name)
    }

    pub fn value(&self, name: &str) -> Option<&str> {
        self.attribute(name).map(|it| it.value.as_str())
    }
}

/// The tags that have one of `names`, in order. As in a component, `<script />` has no content.
pub fn tags(markup: &str, names: &[impl AsRef<str>]) -> Vec<Tag> {
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    let mut open = Tag::default();
    let emitter = CallbackEmitter::new(|event: CallbackEvent<'_>, Span { start, end }: Span<usize>| {
        match event {
            CallbackEvent::OpenStartTag { name } => {
                open = Tag { name: text(name), span: start..end, ..Tag::default() };
            }
            CallbackEvent::AttributeName { name } => {
                open.attributes.push(Attribute { name: text(name), value: String::new(), offset: end });
            }
            CallbackEvent::AttributeValue { value } => {
                let attribute = open.attributes.last_mut()?;
                (attribute.value, attribute.offset) = (text(value), start);
            }
            CallbackEvent::CloseStartTag { self_closing } => {
                (open.span.end, open.content, open.is_self_closing) = (end, end..end, self_closing);
                return Some(std::mem::take(&mut open));
            }
            CallbackEvent::EndTag { name } => {
                let name = format!("/{}", text(name));
                return Some(Tag { name, span: start..end, content: end..end, ..Tag::default() });
            }
            _ => {}
        }
        None
    });

    let mut tokenizer = Tokenizer::new_with_emitter(markup, emitter);
    let mut found = Vec::new();
    while let Some(Ok(mut tag)) = tokenizer.next() {
        let state = match tag.name.as_str() {
            "script" => Some(State::ScriptData),
            "style" => Some(State::RawText),
            "textarea" | "title" => Some(State::RcData),
            _ => None,
        };
        if let Some(state) = state.filter(|_| !tag.is_self_closing) {
            tokenizer.set_state(state);
            if let Some(Ok(closing)) = tokenizer.next() {
                (tag.content.end, tag.span.end) = (closing.span.start, closing.span.end);
            }
        }
        if names.iter().any(|name| name.as_ref() == tag.name) {
            found.push(tag);
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_the_scripts_that_a_browser_finds() {
        for (markup, expected) in [
            ("é<script>a < b</SCRIPT >.", vec![("<script>a < b</SCRIPT >", "a < b")]),
            ("\r\n<script\r\n>\r\na\r\n</script>", vec![("<script\r\n>\r\na\r\n</script>", "\r\na\r\n")]),
            ("<script a='>'>'<!--'</script>-->", vec![("<script a='>'>'<!--'</script>", "'<!--'")]),
            (
                "<script>'</scripts><b>'</script>",
                vec![("<script>'</scripts><b>'</script>", "'</scripts><b>'")],
            ),
            ("<script /><script>a", vec![("<script />", ""), ("<script>", "")]),
            ("<!-- <script></script> --><p title='<script>'><script-x></script-x>", vec![]),
            ("<textarea><script></script></textarea><style>/* <script> */</style><script", vec![]),
        ] {
            let found =
                tags(markup, &["script"]).into_iter().map(|it| (&markup[it.span], &markup[it.content]));
            assert_eq!(found.collect::<Vec<_>>(), expected, "{markup}");
        }
    }

    #[test]
    fn decodes_attributes_and_takes_the_first_of_a_name() {
        let markup = "<link async HREF = 'a?b&amp;c' href=d></link>";
        let [link, end] = &tags(markup, &["link", "/link"])[..] else { panic!("two tags") };
        assert_eq!((link.value("async"), link.value("href")), (Some(""), Some("a?b&c")));
        assert_eq!(link.attribute("href").map(|it| it.offset), markup.find("a?b"));
        assert_eq!(&markup[end.span.clone()], "</link>");
    }
}
