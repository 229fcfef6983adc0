// `vite-plugin-preheat/env`. It needs no Vite.
export { EnvError, type EnvFault } from '../dotenv/faults.js'
export { is, type EnvField } from './fields.js'
export { loadEnv } from '../dotenv/load.js'
export { defineEnv, type EnvSchema } from './schema.js'
