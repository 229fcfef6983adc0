// How the command and the plugin, which are bundled apart, find each other. These are no public API.
import type { ResolvedConfig } from 'vite'
// oxlint-disable-next-line preheat/layers
import type { Pipeline, PipelineParts } from './dev/pipeline/pipeline.js'

/** On the plugin: its settings. */
export const SETTINGS = Symbol.for('preheat.settings')

/** In an inline config: serve as plain Vite. Unlike PREHEAT=0, this prints nothing and changes no header. */
export const WITHOUT_PREHEAT = Symbol.for('preheat.without')

/** In an inline config: an `Observer`. Only commands set it. */
export const OBSERVER = Symbol.for('preheat.observer')

/** It is shown a browser's pipeline before any work begins. */
export type Observer = (parts: PipelineParts, pipeline: Pipeline) => void

export const observerOf = ({ inlineConfig }: ResolvedConfig): Observer | undefined =>
  (inlineConfig as { [OBSERVER]?: Observer })[OBSERVER]

/** The command with which `verify` starts itself. */
export const SIDE_COMMAND = 'verify:side'
