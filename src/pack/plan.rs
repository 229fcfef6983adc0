//! Keeps the order between packed and native modules.
//!
//! A browser runs all imports of a module before its body, so packed code can run between two native
//! modules only from a module that is imported between them. Those are the steps. Each tells the
//! runtime which native modules have run, and the runtime goes on until it needs another.

use std::fmt::Write;
use std::sync::Arc;

use serde_json::json;

use super::closure::Native;
use super::packer::Urls;
use super::script::{Script, digest};
use crate::transform::quote;

pub struct Plan {
    pub main: Arc<Script>,
    pub steps: Vec<Arc<Script>>,
}

impl Plan {
    /// A page runs each URL once, so plans that must each run have another `owner`.
    pub fn of(groups: &[Vec<Native>], owner: &str, urls: &Urls) -> Option<Self> {
        let (last, earlier) = groups.split_last()?;
        let name = digest([owner, &urls.prefix, &urls.runtime, &json!(groups).to_string()], []);
        let url = quote(&urls.script(&name));
        let runtime = format!("import{{arrive}}from{};", quote(&urls.runtime));
        let arrive = |group: &[Native]| {
            let keys: Vec<_> = group.iter().map(|native| &native.key).collect();
            format!("arrive({url},natives,{})", json!(keys))
        };

        // The first step waits for nothing: it links, so that a missing export is found before anything runs.
        // A step can call the plan's function although the plan has not run yet, for functions are hoisted.
        let awaited = std::iter::once(&[][..]).chain(earlier.iter().map(Vec::as_slice));
        let steps: Vec<_> = awaited
            .enumerate()
            .map(|(index, group)| {
                let text = format!(
                    "{runtime}import{{natives}}from{url};{}{}",
                    imports(group.iter().map(|native| &native.url)),
                    arrive(group)
                );
                Script::named(format!("{name}-{index}"), text)
            })
            .collect();

        let (mut text, mut table) = (runtime, String::new());
        for (index, (step, group)) in steps.iter().zip(groups).enumerate() {
            text.push_str(&imports([&urls.script(&step.name)]));
            for (at, native) in group.iter().enumerate() {
                let _ = write!(text, "import*as n{index}_{at} from{};", quote(&native.url));
                let _ = write!(table, "[{},n{index}_{at}],", quote(&native.key));
            }
        }
        let _ = write!(text, "export function natives(){{return[{table}]}}{}", arrive(last));
        Some(Self { main: Script::named(name, text), steps })
    }
}

pub fn imports<'a>(urls: impl IntoIterator<Item = &'a String>) -> String {
    urls.into_iter().fold(String::new(), |text, url| text + "import" + &quote(url) + ";")
}
