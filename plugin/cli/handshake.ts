// How the command and the plugin, which are bundled apart, find each other. These are no public API.

/** On the plugin: its settings. */
export const SETTINGS = Symbol.for('preheat.settings')

/** In an inline config: serve as plain Vite. Unlike PREHEAT=0, this keeps the optimized dependencies. */
export const WITHOUT_PREHEAT = Symbol.for('preheat.without')
