//! From idioms to edits. Declarations go before the first line and imports after the last, so each line stays
//! where it was.

use std::fmt::Write;

use serde::Serialize;
use serde_json::json;

use super::edits::Edits;
use super::idiom::{Format, Idiom, Kind, Scan, When};
use super::{BODY_QUERY, Fault, RewriteOptions, Target};
use crate::transform::quote;

/// Starts a specifier that the host's plugin answers. JSON follows.
const SCHEME: &str = "preheat-compat:";

/// Asks the host for what a stylesheet exports, though it is no CSS module.
const EXPORTS_QUERY: &str = "?style-exports";

const STYLE_EXTENSIONS: [&str; 6] = ["css", "scss", "sass", "less", "styl", "stylus"];

const NEW_MODULE: &str = "{ exports: {}, id: import.meta.url }";

struct Printer<'p> {
    options: &'p RewriteOptions,
    /// The module's top level is the browser's, where it can `await`.
    may_await: bool,
    /// A classic worker cannot.
    may_import: bool,
    edits: Edits,
    /// The specifiers of the imports that are added.
    links: Vec<String>,
    /// The keys of the pattern that is about to take `process.env` apart.
    env_keys: Vec<String>,
}

pub fn edits(id: &str, source: &str, scan: &Scan, options: &RewriteOptions) -> Result<Edits, Fault> {
    let is_for_browser = options.target == Target::Browser;
    let is_body = id.ends_with(BODY_QUERY) && matches!(scan.format, Format::Script | Format::CommonJs);
    let mut printer = Printer {
        options,
        may_await: is_for_browser && !is_body,
        may_import: !id.contains("&type=classic"),
        edits: Edits::default(),
        links: Vec::new(),
        env_keys: Vec::new(),
    };
    let end = u32::try_from(source.len()).expect("the size is limited");
    if is_for_browser && scan.format == Format::CommonJs && !is_body && !id.contains('?') {
        let body = quote(&format!("./{}{BODY_QUERY}", id.rsplit('/').next().unwrap_or(id)));
        let exports = exports_of("__preheat_load()", scan);
        printer.edits.replace(0, end, format!("import __preheat_load from {body};{exports}"));
        return Ok(printer.edits);
    }

    let has_module = matches!(scan.format, Format::CommonJs | Format::Mixed);
    let (mut head, mut tail) = (String::new(), String::new());
    if is_body {
        // It is hoisted, and so it works in a cycle of imports.
        head = format!(
            "var __preheat_module; export default function __preheat_load() {{ if (!__preheat_module) {{ \
             let module = __preheat_module = {NEW_MODULE}, exports = module.exports; "
        );
        tail = "\n}).call(exports) } return __preheat_module.exports }".into();
    } else if is_for_browser && has_module {
        head = format!("let module = {NEW_MODULE}, exports = module.exports; ");
        tail = format!("\n;{}", exports_of("module.exports", scan));
    } else if scan.free.contains("module")
        && scan.format == Format::Module
        && options.target != Target::Package
        || is_for_browser && scan.free.contains("module")
    {
        head = "const module = { exports: {} }; ".into();
    }
    head += &printer.declarations(scan);
    if is_body {
        head += "(function () { ";
    }
    for idiom in &scan.idioms {
        printer.idiom(idiom).map_err(|message| Fault::at(source, idiom.start as usize, message, false))?;
    }
    for (index, link) in printer.links.iter().enumerate() {
        write!(tail, "\n;import __preheat_{index} from {}", quote(link)).expect("a string takes any text");
    }
    printer.edits.surround(head, tail, scan.start..end);
    Ok(printer.edits)
}

/// The statements that give an ES importer what webpack gives it of `value`, a `module.exports`.
fn exports_of(value: &str, Scan { exports, .. }: &Scan) -> String {
    let named = exports.names.iter().enumerate().map(|(index, name)| {
        let name = quote(name);
        format!(
            " const __preheat_e{index} = __preheat_read({name}); export {{ __preheat_e{index} as {name} }};"
        )
    });
    let forwarded = exports.forwarded.iter().map(|from| format!(" export * from {};", link("names", from)));
    format!(
        " const __preheat_exports = {value}; export {{ __preheat_exports as \"module.exports\" }}; \
         export default __preheat_exports?.__esModule ? __preheat_exports.default : __preheat_exports; \
         const __preheat_read = (name) => {{ try {{ return __preheat_exports[name] }} catch {{}} }};{}",
        named.chain(forwarded).collect::<String>()
    )
}

fn link(kind: &str, value: &impl Serialize) -> String {
    quote(&format!("{SCHEME}{}", json!({ kind: value })))
}

fn has_extension(specifier: &str, extensions: &[&str]) -> bool {
    specifier.rsplit_once('.').is_some_and(|(_, extension)| extensions.contains(&extension))
}

impl Printer<'_> {
    /// An expression for the default export of the host's answer to `request`.
    fn linked(&mut self, request: &serde_json::Value) -> String {
        let specifier = format!("{SCHEME}{request}");
        if self.options.target != Target::Browser {
            return format!("require({})", quote(&specifier));
        }
        let index = self.links.iter().position(|known| *known == specifier).unwrap_or_else(|| {
            self.links.push(specifier);
            self.links.len() - 1
        });
        format!("__preheat_{index}")
    }

    fn runtime(&mut self, name: &str) -> String {
        format!("{}.{name}", self.linked(&json!({ "runtime": true })))
    }

    /// A function that gives the module, or the module itself under a bundler.
    fn getter(&mut self, specifier: &str, when: When, optional: bool) -> String {
        self.linked(&json!({ "require": { "specifier": specifier, "when": when, "optional": optional } }))
    }

    fn require(&mut self, specifier: &str, when: When, optional: bool) -> String {
        let may_have_effects =
            !has_extension(specifier, &["json", "png", "jpg", "jpeg", "gif", "svg", "webp"]);
        let when =
            if when == When::Top && !(self.may_await && may_have_effects) { When::Later } else { when };
        match when {
            When::Never => "undefined".into(),
            When::Async => {
                let request = json!({ "specifier": specifier, "when": when, "optional": optional });
                format!("import({}).then((module) => module.default())", link("require", &request))
            }
            _ if self.options.target != Target::Browser => self.getter(specifier, When::First, optional),
            // Only an ES module has `load`. Nothing is awaited for any other.
            When::Top => format!("{0}({0}.load && await {0}.load())", self.getter(specifier, when, optional)),
            _ => format!("{}()", self.getter(specifier, when, optional && when != When::Ensured)),
        }
    }

    fn declarations(&mut self, scan: &Scan) -> String {
        let declare = |name: &String| {
            if name == "__webpack_public_path__" {
                return (self.options.target != Target::Package)
                    .then(|| format!("let {name} = import.meta.env.BASE_URL; "));
            }
            let (specifier, path) = self.options.provide.get(name)?.split_first()?;
            let path: Vec<_> = path.iter().map(|property| format!("[{}]", quote(property))).collect();
            Some(format!("var {name} = {}{}; ", self.require(specifier, When::First, false), path.concat()))
        };
        scan.free.iter().filter_map(declare).collect()
    }

    fn idiom(&mut self, &Idiom { start, mut end, ref kind }: &Idiom) -> Result<(), String> {
        let target = self.options.target;
        let text = match kind {
            Kind::Context { context } => self.linked(&json!({ "context": context })),
            // The bundler knows the rest, and a package may have forms of it that never run.
            _ if target == Target::Package => return Ok(()),
            Kind::Template { context } => self.linked(&json!({ "context": context })),
            Kind::AsyncTemplate { context } => {
                self.edits.replace(end, end, ")".into());
                end = start;
                self.linked(&json!({ "context": context })) + "("
            }
            Kind::Import { specifier, binds: true, .. }
                if has_extension(specifier, &STYLE_EXTENSIONS) && !specifier.contains(".module.") =>
            {
                quote(&format!("{specifier}{EXPORTS_QUERY}"))
            }
            Kind::Import { specifier, is_changed: true, .. } => quote(specifier),
            Kind::SvgComponent { specifier, name, exported, statement_end } => {
                let from = quote(&format!("{}?react", specifier.rsplit('!').next().unwrap_or_default()));
                let verb = if *exported { "export" } else { "import" };
                let statement = format!(";{verb} {{ default as {name} }} from {from};");
                self.edits.replace(*statement_end, *statement_end, statement);
                String::new()
            }
            Kind::Require { specifier, when, optional } => self.require(specifier, *when, *optional),
            Kind::Ensure { specifiers } => {
                let awaited = specifiers.iter().filter(|_| target == Target::Browser);
                let getters: Vec<_> = awaited.map(|it| self.getter(it, When::Ensured, false)).collect();
                format!("{}([{}]", self.runtime("ensure"), getters.join(", "))
            }
            Kind::Runtime { name } => self.runtime(name),
            Kind::EnvKey { name, .. } => {
                self.env_keys.push(name.clone());
                return Ok(());
            }
            // The host replaces `NODE_ENV`. Of the rest, a module gets only what it names.
            Kind::Env { name, object_end, destructured } if target == Target::Browser => {
                let names = match name.as_deref() {
                    Some("NODE_ENV") => return Ok(()),
                    Some(name) => Some(vec![name.into()]),
                    None => destructured.then(|| std::mem::take(&mut self.env_keys)),
                };
                end = *object_end;
                self.linked(&json!({ "env": names }))
            }
            // A function is hoisted, so it works in a cycle. Called as a tag, it may follow `new`.
            Kind::Defined { name, shorthand } if target == Target::Browser && self.may_import => {
                let key = if *shorthand { format!("{name}: ") } else { String::new() };
                format!("{key}{}``.value", self.linked(&json!({ "defined": name })))
            }
            Kind::Hot { .. } if target == Target::Bundler => "undefined".into(),
            Kind::Hot { accepts_self: true } => "import.meta.hot.accept()".into(),
            Kind::Hot { accepts_self: false } => self.runtime("hot") + "(import.meta.hot)",
            Kind::Text { text } => text.clone(),
            Kind::Unused { .. } => String::new(),
            Kind::Import { .. } | Kind::Env { .. } | Kind::Defined { .. } | Kind::ModeTest { .. } => {
                return Ok(());
            }
            Kind::Unsupported { message } => return Err(message.clone()),
        };
        self.edits.replace(start, end, text);
        Ok(())
    }
}
