//! What a crawl tells its host. Modules share most of their facts and many imports, so each is told once.

use std::hash::Hash;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use serde::Serialize;

use crate::graph::crawl::{Content, Drafted, Facts, Found, Import};
use crate::transform::Declined;

#[derive(Default, Serialize)]
#[cfg_attr(feature = "binding", napi_derive::napi(object))]
pub struct Findings {
    /// In the order of their drafts.
    pub drafted: Vec<DraftedModule>,
    pub others: Vec<OtherModule>,
    pub facts: Vec<Facts>,
    pub imports: Vec<Import>,
}

#[derive(Serialize)]
#[cfg_attr(feature = "binding", napi_derive::napi(object))]
pub struct DraftedModule {
    pub id: String,
    /// A place in the list of facts, and places in the list of imports.
    pub facts: u32,
    pub imports: Vec<u32>,
}

/// A module without a draft.
#[derive(Default, Serialize)]
#[cfg_attr(feature = "binding", napi_derive::napi(object))]
pub struct OtherModule {
    pub id: String,
    /// Its text, if it is in a language that plugins compile.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub text: Option<String>,
    /// Otherwise, why the host must load it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub declined: Option<String>,
    /// Where it nests too deeply for the addon, and perhaps for the host's own compiler.
    #[serde(rename = "deepLine", skip_serializing_if = "Option::is_none")]
    pub deep_line: Option<u32>,
}

impl Findings {
    pub fn of(found: Vec<Found>) -> (Self, Arc<[Drafted]>) {
        let (mut findings, mut drafts) = (Self::default(), Vec::new());
        let (mut all_facts, mut all_imports) = (Distinct::default(), Distinct::default());
        for Found { id, content } in found {
            let other = match content {
                Ok(Content::Script { drafted, facts, imports }) => {
                    let imports = imports.into_iter().map(|import| all_imports.place_of(import)).collect();
                    findings.drafted.push(DraftedModule { id, facts: all_facts.place_of(facts), imports });
                    drafts.push(drafted);
                    continue;
                }
                Ok(Content::Text(text)) => OtherModule { text: Some(text), ..OtherModule::default() },
                Err(Declined::Declined(reason)) => {
                    OtherModule { declined: Some(reason), ..OtherModule::default() }
                }
                Err(Declined::Refused { message, line }) => OtherModule {
                    declined: Some(message),
                    deep_line: line.try_into().ok(),
                    ..OtherModule::default()
                },
            };
            findings.others.push(OtherModule { id, ..other });
        }
        (
            Self {
                facts: all_facts.into_list(),
                imports: all_imports.into_list().into_iter().map(Arc::unwrap_or_clone).collect(),
                ..findings
            },
            drafts.into(),
        )
    }
}

struct Distinct<T>(FxHashMap<T, u32>);

impl<T> Default for Distinct<T> {
    fn default() -> Self {
        Self(FxHashMap::default())
    }
}

impl<T: Eq + Hash> Distinct<T> {
    fn place_of(&mut self, item: T) -> u32 {
        let next = u32::try_from(self.0.len()).expect("a crawl is bounded");
        *self.0.entry(item).or_insert(next)
    }

    fn into_list(self) -> Vec<T> {
        let mut items: Vec<_> = self.0.into_iter().collect();
        items.sort_unstable_by_key(|&(_, place)| place);
        items.into_iter().map(|(item, _)| item).collect()
    }
}
