// `vite-plugin-preheat/api`: the compiler, resolver and cache without Vite. Nothing that this imports may import Vite.
export { EnvError, type EnvFault, type EnvPlace } from '../dotenv/faults.js'
export { explainEnv, loadEnv, parseEnv, type EnvExplanation } from '../dotenv/load.js'
export { Cache, type CacheOptions, type CacheStats } from './cache.js'
export { ModuleGraph, type CrawlOptions, type GraphChange } from './graph.js'
export { transform, transformFiles, transformSync } from './transform.js'
export type {
  Diagnostic,
  Import,
  JsxOptions,
  Progress,
  SourceMap,
  TaskOptions,
  TransformFilesOptions,
  TransformOptions,
  TransformResult,
} from './types.js'
