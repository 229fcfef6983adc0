// How the command and the plugin, which are bundled apart, find each other. These are no public API.

/** On the plugin: its settings. */
export const SETTINGS = Symbol.for('preheat.settings')

/** In an inline config: serve as plain Vite. Unlike PREHEAT=0, this prints nothing and changes no header. */
export const WITHOUT_PREHEAT = Symbol.for('preheat.without')

/** The command with which `verify` starts itself. */
export const SIDE_COMMAND = 'verify:side'
