use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;

/// Cache keys name the compiler by its sources, so that no two builds can share an entry by mistake.
fn main() {
    let mut hasher = DefaultHasher::new();
    for path in ["src", "Cargo.lock"] {
        println!("cargo:rerun-if-changed={path}");
        digest(Path::new(path), &mut hasher);
    }
    println!("cargo:rustc-env=PREHEAT_COMPILER={:016x}", hasher.finish());

    #[cfg(feature = "binding")]
    napi_build::setup();
}

fn digest(path: &Path, hasher: &mut DefaultHasher) {
    if let Ok(entries) = path.read_dir() {
        let mut children: Vec<_> =
            entries.map(|entry| entry.expect("a readable source folder").path()).collect();
        children.sort();
        for child in children {
            digest(&child, hasher);
        }
    } else {
        std::fs::read(path).expect("a readable source file").hash(hasher);
    }
}
