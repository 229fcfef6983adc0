//! Keeps the order between packed and native modules.
//!
//! A browser runs all imports of a module before its body, so packed code can run between two native
//! modules only from a module that is imported between them. Those are the steps. Each tells the
//! runtime which native modules have run, and the runtime goes on until it needs another. A native module that
//! awaits holds up its own step, so one more, which waits for nothing, says that it has begun.

use std::fmt::Write;
use std::sync::Arc;

use serde_json::json;

use super::closure::Native;
use super::packer::Urls;
use super::script::{Script, digest};
use crate::transform::quote;

pub struct Schedule {
    pub main: Arc<Script>,
    pub steps: Vec<Arc<Script>>,
}

impl Schedule {
    /// A page runs each URL once, so schedules that must each run have another `owner`.
    pub fn of(groups: &[Vec<Native>], owner: &str, urls: &Urls) -> Option<Self> {
        let last = groups.last()?;
        let name = digest([owner, &urls.prefix, &urls.runtime, &json!(groups).to_string()], []);
        let url = quote(&urls.script(&name));
        let runtime = format!("import*as runtime from{};", quote(&urls.runtime));
        let keys = |group: &[Native]| json!(group.iter().map(|native| &native.key).collect::<Vec<_>>());
        let finished = |group: &[Native]| format!("runtime.finished({url},{})", keys(group));
        let mut steps = Vec::new();
        let mut step = |code: String| {
            let script = Script::named(format!("{name}-{}", steps.len()), format!("{runtime}{code}"));
            let import = imports([&urls.script(&script.name)]);
            steps.push(script);
            import
        };

        // The first step waits for nothing: it links, so that a missing export is found before anything runs.
        // It can call the schedule's function although the schedule has not run yet, for functions are hoisted.
        let mut text = step(format!("import{{natives}}from{url};runtime.expect({url},natives())"));
        let mut table = String::new();
        // Unless something holds the schedule up, its own code can be the last step.
        let awaits = groups.iter().flatten().any(|native| native.may_await);
        for (index, group) in groups.iter().enumerate() {
            for (at, Native { key, url, may_forward, .. }) in group.iter().enumerate() {
                let _ = write!(text, "import*as n{index}_{at} from{};", quote(url));
                let _ = write!(table, "[{},n{index}_{at},{may_forward}],", quote(key));
            }
            if awaits || index + 1 < groups.len() {
                text += &step(imports(group.iter().map(|native| &native.url)) + &finished(group));
            }
            if group[0].may_await {
                text += &step(format!("runtime.begun({url},{})", quote(&group[0].key)));
            }
        }
        let text = format!("{runtime}{text}export function natives(){{return[{table}]}}{}", finished(last));
        Some(Self { main: Script::named(name, text), steps })
    }
}

pub fn imports<'a>(urls: impl IntoIterator<Item = &'a String>) -> String {
    urls.into_iter().fold(String::new(), |text, url| text + "import" + &quote(url) + ";")
}
