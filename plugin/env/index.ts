// `vite-plugin-preheat/env`. It needs no Vite.
export { EnvError, type EnvFault } from './faults.js'
export { is, type EnvField } from './fields.js'
export { loadEnv } from './load.js'
export { defineEnv, type EnvSchema } from './schema.js'
