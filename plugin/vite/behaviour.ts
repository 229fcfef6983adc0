// What the probes found of the Vite that runs Preheat.

/** Each is a piece of Vite's work that Preheat does in its own way. Where one is off, Vite does that piece. */
export const FEATURES = [
  /** Answering an environment's requests, through Vite's container and graph. All the others rest on it. */
  'requests',
  /** Passing over those of Vite's own hooks that do nothing with a plain script. Off: they count as live. */
  'ownHooks',
  /** The addon's answer for an import. Off: each import goes to Vite's container. */
  'resolve',
  /** TypeScript and JSX. Off: Vite's compiler. */
  'compile',
  'json',
  /** The footer of React Refresh. Off: Vite's wrapper. */
  'refresh',
  /** Import analysis. Off: Vite's own, whose output is still packed. */
  'link',
  /** The form that a module runner evaluates. Off: `moduleRunnerTransform`. */
  'runnerForm',
  /** Memoizing Vite's CSS hook. */
  'styles',
  'watcher',
  /** Showing the dependency scanner only what leaves the crawl. */
  'scan',
  'packs',
] as const

export type Feature = (typeof FEATURES)[number]

/** The rules in which releases of Vite's import analysis differ. */
export interface LinkRules {
  /** Imports that a module has dropped are pruned only if it uses `import.meta.hot`. */
  prunesOnlyHot: boolean
  /** A virtual module's hot context is named by its `/@id/` URL. */
  wrapsHotPaths: boolean
  /** An ES module by Node's rules gets a CommonJS dependency as Node would give it. */
  interopFollowsFormat: boolean
  /** So does `import()` in a CommonJS module. */
  tellsDynamicImportsApart: boolean
}

export interface Behaviour extends LinkRules {
  /** What compiles TypeScript, JSX and JSON. */
  compiler: 'oxc' | 'esbuild'
  uses: Record<Feature, boolean>
}
