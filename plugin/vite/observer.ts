// What a command may see of the dev server that it starts.
import type { ResolvedConfig } from 'vite'
import type { Draft, Found } from '../addon/found.js'
import type { Log, Outcome } from '../log.js'
import type { Environment, ModuleNode } from './internals.js'

/** In an inline config: an `Observer`. Only commands set it. */
export const OBSERVER = Symbol.for('preheat.observer')

/** What became of one module. */
export interface ObservedModule {
  node: ModuleNode | undefined
  outcome: Outcome
  found: Found | undefined
  served: { linkage: { draft: Draft; edges: { target?: { node: ModuleNode }; dynamic?: boolean }[] } } | undefined
}

/** What an observer may put a clock around. */
export interface ObservedParts {
  environment: Environment
  log: Log
  drafts: { crawl(ids: string[]): Promise<unknown>; inspect(id: string, ...rest: never[]): Promise<unknown> }
  memo: {
    recall(owner: string, key: unknown[]): Promise<{ hit: boolean } | undefined>
    remember(key: unknown[], value: unknown, files: Iterable<string>, started: number): Promise<unknown>
  }
  styles: { prepare(id: string, source: string): Promise<unknown> }
}

export interface ObservedPipeline {
  load(url: string, checksAccess: boolean, node: ModuleNode | undefined): Promise<unknown>
  loadNatively(ids: string[], ...rest: never[]): unknown
  onLoaded?(module: ObservedModule): void
}

/** It is shown a browser's pipeline before any work begins. */
export type Observer = (parts: ObservedParts, pipeline: ObservedPipeline) => void

export const observerOf = ({ inlineConfig }: ResolvedConfig): Observer | undefined =>
  (inlineConfig as { [OBSERVER]?: Observer })[OBSERVER]
