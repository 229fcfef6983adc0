// What the probes found of the Vite that runs Preheat.
import type { NodeInterop } from '../../index.js'

/** Pieces of Vite's work that Preheat does in its own way, and what happens where the probe of one fails. */
export const FALLBACKS = {
  /** Answering an environment's requests, through Vite's container and graph. All the others rest on it. */
  requests: 'plain Vite serves',
  /** Passing over those of Vite's own hooks that do nothing with a plain script. */
  ownHooks: "all of Vite's own hooks run",
  resolve: 'Vite resolves each import',
  compile: 'Vite compiles TypeScript and JSX',
  json: 'Vite turns JSON into modules',
  refresh: 'Vite compiles each module that React Refresh covers',
  link: "Vite's import analysis runs",
  packs: 'each module has a request of its own',
  runnerForm: 'Vite gives modules the form for its runner',
  styles: 'stylesheets are not cached',
  watcher: 'chokidar watches the root',
  scan: 'the dependency scanner reads the whole app',
} as const

export type Feature = keyof typeof FALLBACKS

/** Those that are probed before the first request. Each of the others is when it is first needed. */
export type EarlyFeature = Exclude<Feature, 'runnerForm' | 'styles' | 'watcher' | 'scan'>

/** The rules in which releases of Vite's import analysis differ. */
export interface LinkRules {
  /** Imports that a module has dropped are pruned only if it uses `import.meta.hot`. */
  prunesOnlyHot: boolean
  /** A virtual module's hot context is named by its `/@id/` URL. */
  wrapsHotPaths: boolean
  nodeInterop: NodeInterop
}

/** The rules in which releases of Vite's server and plugin container differ. */
export interface RequestRules {
  /** The transform middleware calls `environment.transformRequest`, and not the function behind it. */
  asksEnvironment: boolean
  /** The container calls a hook only for what its `filter` matches. */
  honoursFilters: boolean
}

export interface Behaviour extends LinkRules, RequestRules {
  /** What compiles TypeScript, JSX and JSON. */
  compiler: 'oxc' | 'esbuild'
  uses: Record<EarlyFeature, boolean>
}
