use std::path::Path;

use napi_derive::napi;

use crate::api::tsconfigs;

/// `file`, all that it extends or refers to, and each absent file that would be taken in place of one.
#[napi(catch_unwind)]
pub fn tsconfig_chain(file: String) -> Vec<String> {
    let chain = tsconfigs::chain(Path::new(&file));
    // Windows gives a real path with a prefix that no other path has.
    let plain = |path: &Path| path.to_string_lossy().replace(r"\\?\UNC\", r"\\").replace(r"\\?\", "");
    chain.iter().map(|path| plain(path)).collect()
}
