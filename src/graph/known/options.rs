//! The `compilerOptions` that the native lane knows. A tsconfig with any other goes to Vite.

/// These bear on the code, or on the file that an import leads to.
const FOLLOWED: &str =
    "allowJs baseUrl customConditions declarationDir experimentalDecorators importsNotUsedAsValues
    jsx jsxFactory jsxFragmentFactory jsxImportSource moduleSuffixes outDir paths preserveValueImports target
    useDefineForClassFields verbatimModuleSyntax";

/// No Vite reads these, or only for decorators and for imports that are not found, which are left to it.
const WITHOUT_EFFECT: &str = "allowArbitraryExtensions allowImportingTsExtensions allowSyntheticDefaultImports
    allowUmdGlobalAccess allowUnreachableCode allowUnusedLabels alwaysStrict assumeChangesOnlyAffectDirectDependencies
    charset checkJs composite declaration declarationMap diagnostics disableReferencedProjectLoad disableSizeLimit
    disableSolutionSearching disableSourceOfProjectReferenceRedirect downlevelIteration emitBOM emitDeclarationOnly
    emitDecoratorMetadata erasableSyntaxOnly esModuleInterop exactOptionalPropertyTypes explainFiles
    extendedDiagnostics forceConsistentCasingInFileNames generateCpuProfile generateTrace ignoreDeprecations
    importHelpers incremental inlineSourceMap inlineSources isolatedDeclarations isolatedModules keyofStringsOnly lib
    libReplacement listEmittedFiles listFiles locale mapRoot maxNodeModuleJsDepth module moduleDetection
    moduleResolution newLine noCheck noEmit noEmitHelpers noEmitOnError noErrorTruncation noFallthroughCasesInSwitch
    noImplicitAny noImplicitOverride noImplicitReturns noImplicitThis noImplicitUseStrict noLib
    noPropertyAccessFromIndexSignature noResolve noStrictGenericChecks noUncheckedIndexedAccess
    noUncheckedSideEffectImports noUnusedLocals noUnusedParameters out outFile plugins preserveConstEnums
    preserveSymlinks preserveWatchOutput pretty reactNamespace removeComments resolveJsonModule
    resolvePackageJsonExports resolvePackageJsonImports rewriteRelativeImportExtensions rootDir rootDirs
    skipDefaultLibCheck skipLibCheck sourceMap sourceRoot stableTypeOrdering strict strictBindCallApply
    strictBuiltinIteratorReturn strictFunctionTypes strictNullChecks strictPropertyInitialization stripInternal
    suppressExcessPropertyErrors suppressImplicitAnyIndexErrors traceResolution tsBuildInfoFile typeRoots types
    useUnknownInCatchVariables";

pub(super) fn is_known(name: &str, value: &serde_json::Value) -> bool {
    let is_in = |list: &str| list.split_ascii_whitespace().any(|known| known == name);
    match (name, value.as_str()) {
        ("jsx", Some(mode)) => matches!(mode, "preserve" | "react" | "react-jsx" | "react-jsxdev"),
        ("target", Some(target)) => {
            let year = target.to_ascii_lowercase();
            let year = year.strip_prefix("es").unwrap_or_default();
            year == "next" || year.parse().is_ok_and(|year: u32| matches!(year, 3 | 5 | 6 | 2015..=2025))
        }
        // Some readers take `null` to clear what is inherited, and others do not.
        _ => (is_in(FOLLOWED) && !value.is_null()) || is_in(WITHOUT_EFFECT),
    }
}
